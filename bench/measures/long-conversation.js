import { LANGGRAPH, LANGGRAPH_DELTA, startContender, TURNFLOW } from '../contenders.js';
import { sized } from '../options.js';
import { median, printTable } from '../report.js';

const SAMPLES = sized(50, 5);

/** The peers get fewer turns, since their cost grows with every one. */
const LENGTHS = [
  [TURNFLOW, sized(2000, 20)],
  [LANGGRAPH, sized(300, 10)],
  [LANGGRAPH_DELTA, sized(300, 10)],
];

export async function longConversation(postgres) {
  const results = [];
  for (const [name, turns] of LENGTHS) results.push(await measure(postgres, name, turns));
  printTable('One long conversation', [
    ['Contender', 'Turns', 'Early turn ms', 'Last turn ms', 'Ratio', 'Stored KB a turn'],
    ...results.map((one) => [one.name, one.turns, one.early, one.late, one.ratio, one.kb]),
  ]);
}

async function measure(postgres, name, turns) {
  const server = await startContender(name, postgres);
  const before = await server.database.storedBytes();
  const takeLongTurn = server.client.conversation();
  for (let turn = 0; turn < turns - SAMPLES; turn++) await takeLongTurn();
  const kb = ((await server.database.storedBytes()) - before) / (turns - SAMPLES) / 1000;

  // Early and late turns alternate, so that both meet a server that is equally warm.
  const [early, late] = [[], []];
  let takeEarlyTurn;
  for (let turn = 0; turn < SAMPLES; turn++) {
    if (turn % 10 === 0) {
      takeEarlyTurn = server.client.conversation();
      await takeEarlyTurn();
    }
    early.push(await takeEarlyTurn());
    late.push(await takeLongTurn());
  }
  await server.stop();
  const ratio = median(late) / median(early);
  return { name, turns, kb, early: median(early), late: median(late), ratio };
}
