// Leaves sessions waiting in memory and in Postgres, and closes nothing.
import {
  FlowRunner,
  GraphBuilder,
  InMemorySessionStorage,
  NextAction,
  PostgresSessionStorage,
} from 'turnflow';

const [url] = process.argv.slice(2);
const nap = (ctx) => ({ next: NextAction.Sleep(Number(ctx.input ?? 5000)) });
const graph = new GraphBuilder('nap').addTask('nap', nap, { timeoutMs: 3600_000 }).build();

const stores = [new InMemorySessionStorage(), await PostgresSessionStorage.connect(url)];
for (const storage of stores) {
  const runner = new FlowRunner(graph, storage);
  for (const input of ['5000', '3600000']) {
    console.log((await runner.run(null, { input })).waitingFor);
  }
}
