import { join } from 'node:path';
import { pathToFileURL } from 'node:url';

/** Each metric with its type and labels. A scrape would not show the labels of one with no value. */
export async function reportMetrics(build) {
  const load = (file) => import(pathToFileURL(join(build, 'dist', file)));
  const { FlowRunner, GraphBuilder, InMemorySessionStorage } = await load('index.js');
  const { metricsOf } = await load('http/metrics.js');
  const graph = new GraphBuilder('any').addTask('any', () => {}).build();
  const runner = new FlowRunner(graph, new InMemorySessionStorage());
  const metrics = metricsOf(runner).registry.getMetricsAsArray();
  await runner.close();
  const blocks = metrics.map(({ name, type, labelNames }) =>
    [`${type} ${name}`, ...labelNames].join('\n  '),
  );
  return `${blocks.join('\n\n')}\n`;
}
