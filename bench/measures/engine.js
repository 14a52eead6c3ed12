import { FlowRunner, InMemorySessionStorage } from '../../dist/index.js';
import { PURE, TURNFLOW } from '../contenders.js';
import { sized } from '../options.js';
import { interleave, median, printTable } from '../report.js';
import { threeTasks } from '../servers/turnflow.js';
import { newMessage } from '../work.js';

const TURNS = sized(2000, 20);

export async function engine() {
  const graphs = [threeTasks({}), threeTasks({ pure: true })];
  const [usual, pure] = (await interleave(graphs, sized(7, 1), microsecondsAStep)).map(median);
  printTable('The engine alone', [
    ['In memory, with no HTTP', 'Microseconds a step'],
    [TURNFLOW, usual],
    [PURE, pure],
  ]);
}

async function microsecondsAStep(graph) {
  const input = newMessage();
  const runner = new FlowRunner(graph, new InMemorySessionStorage());
  const { id } = await runner.start();
  const startedAt = performance.now();
  for (let turn = 0; turn < TURNS; turn++) await runner.run(id, { input });
  const ms = performance.now() - startedAt;
  await runner.close();
  return (ms * 1000) / (TURNS * 3);
}
