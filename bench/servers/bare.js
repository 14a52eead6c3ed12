// The least that a durable turn can cost: no history, no lease, and no record of steps.
import { countTurn, countWords, writeReply } from '../work.js';
import { listen } from './listen.js';
import { readState, writeState } from './state-table.js';

listen(async (id, message) => {
  const turns = countTurn((await readState(id)).turns);
  const words = countWords(message);
  const reply = writeReply(message, turns, words);
  await writeState(id, { turns, words, message, reply });
  return reply;
});
