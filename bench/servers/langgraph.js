import { AIMessage, HumanMessage } from '@langchain/core/messages';
import {
  END,
  MessagesDeltaValue,
  MessagesValue,
  START,
  StateGraph,
  StateSchema,
} from '@langchain/langgraph';
import { PostgresSaver } from '@langchain/langgraph-checkpoint-postgres';
import { z } from 'zod';
import { countTurn, countWords, writeReply } from '../work.js';
import { listen } from './listen.js';

const { DATABASE_URL, DURABILITY, CHANNEL } = process.env;

const State = new StateSchema({
  messages: CHANNEL === 'delta' ? MessagesDeltaValue : MessagesValue,
  turns: z.number().optional(),
  words: z.number().optional(),
});

const checkpointer = PostgresSaver.fromConnString(DATABASE_URL);
await checkpointer.setup();

const graph = new StateGraph(State)
  .addNode('count', ({ turns }) => ({ turns: countTurn(turns) }))
  .addNode('measure', ({ messages }) => ({ words: countWords(messages.at(-1).content) }))
  .addNode('reply', ({ messages, turns, words }) => ({
    messages: [new AIMessage(writeReply(messages.at(-1).content, turns, words))],
  }))
  .addEdge(START, 'count')
  .addEdge('count', 'measure')
  .addEdge('measure', 'reply')
  .addEdge('reply', END)
  .compile({ checkpointer });

listen(async (id, message) => {
  const config = { configurable: { thread_id: id }, durability: DURABILITY };
  const { messages } = await graph.invoke({ messages: [new HumanMessage(message)] }, config);
  return messages.at(-1).content;
});
