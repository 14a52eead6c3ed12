import { FlowRunner, InMemorySessionStorage } from '../../dist/index.js';
import { median, printTable } from '../report.js';
import { threeTasks } from '../servers/turnflow.js';
import { newMessage } from '../work.js';

const TURNS = 2000;

export async function engine() {
  const input = newMessage();
  const microseconds = [];
  for (let round = 0; round < 7; round++) {
    const runner = new FlowRunner(threeTasks, new InMemorySessionStorage());
    const { id } = await runner.start();
    const startedAt = performance.now();
    for (let turn = 0; turn < TURNS; turn++) await runner.run(id, { input });
    microseconds.push(((performance.now() - startedAt) * 1000) / (TURNS * 3));
    await runner.close();
  }
  printTable('The engine alone', [
    ['Store', 'Microseconds a step'],
    ['Memory, no HTTP', median(microseconds)],
  ]);
  return {};
}
