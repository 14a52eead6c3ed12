// A workflow run of three steps for each turn. Mastra stores the run's snapshot as it goes, with the
// message and the reply, and the conversation's state lives in a table of the app's own.
import { Mastra } from '@mastra/core';
import { createStep, createWorkflow } from '@mastra/core/workflows';
import { PostgresStore } from '@mastra/pg';
import { z } from 'zod';
import { countTurn, countWords, writeReply } from '../work.js';
import { listen } from './listen.js';
import { readState, writeState } from './state-table.js';

const received = z.object({ id: z.string(), message: z.string() });
const counted = z.object({ turns: z.number() });
const measured = counted.extend({ words: z.number() });
const replied = z.object({ reply: z.string() });

// Each step reads the message from the run's input, so that no snapshot holds it more than it must.
const count = createStep({
  id: 'count',
  inputSchema: received,
  outputSchema: counted,
  execute: async ({ inputData }) => ({ turns: countTurn((await readState(inputData.id)).turns) }),
});

const measure = createStep({
  id: 'measure',
  inputSchema: counted,
  outputSchema: measured,
  execute: async ({ inputData, getInitData }) => ({
    ...inputData,
    words: countWords(getInitData().message),
  }),
});

const reply = createStep({
  id: 'reply',
  inputSchema: measured,
  outputSchema: replied,
  async execute({ inputData: { turns, words }, getInitData }) {
    const { id, message } = getInitData();
    await writeState(id, { turns, words });
    return { reply: writeReply(message, turns, words) };
  },
});

const turn = createWorkflow({ id: 'turn', inputSchema: received, outputSchema: replied })
  .then(count)
  .then(measure)
  .then(reply)
  .commit();

const storage = new PostgresStore({ id: 'bench', connectionString: process.env.DATABASE_URL });
await storage.init();
const workflow = new Mastra({ workflows: { turn }, storage, logger: false }).getWorkflow('turn');

listen(async (id, message) => {
  const run = await workflow.createRun({ resourceId: id });
  const { status, result, error } = await run.start({ inputData: { id, message } });
  if (status !== 'success') throw new Error(`The run is ${status}.`, { cause: error });
  return result.reply;
});
