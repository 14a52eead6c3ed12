// A workflow of three steps for each turn. DBOS records the message and the reply by itself, as the
// workflow's input and output, and the conversation's state lives in a table of the app's own.
import { DBOS } from '@dbos-inc/dbos-sdk';
import { countTurn, countWords, writeReply } from '../work.js';
import { listen } from './listen.js';
import { readState, writeState } from './state-table.js';

async function count(id) {
  return countTurn((await readState(id)).turns);
}

async function reply(id, message, turns, words) {
  await writeState(id, { turns, words });
  return writeReply(message, turns, words);
}

const takeTurn = DBOS.registerWorkflow(
  async (id, message) => {
    const turns = await DBOS.runStep(() => count(id), { name: 'count' });
    const words = await DBOS.runStep(async () => countWords(message), { name: 'measure' });
    return DBOS.runStep(() => reply(id, message, turns, words), { name: 'reply' });
  },
  { name: 'turn' },
);

DBOS.setConfig({ name: 'bench', systemDatabaseUrl: process.env.DATABASE_URL, logLevel: 'error' });
await DBOS.launch();
listen(takeTurn);
