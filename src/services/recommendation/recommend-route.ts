import { z } from 'zod';
import { TurnflowError, turnRoute } from '../../index.js';
import { WORKFLOW } from './recommendation-graph.js';
import { sourceSchema } from './sources.js';

const sources = z.array(sourceSchema);

export const recommendRoute = turnRoute({
  path: '/recommend',
  summary: 'Recommend items from the catalogue, and list the sources',
  workflow: WORKFLOW,
  query: z.strictObject({ query: z.string().optional(), session_id: z.string().optional() }),
  body: z.strictObject({ query: z.string().nullish(), session_id: z.string().nullish() }),
  reply: z.object({ session_id: z.string(), answer: z.string(), status: z.string(), sources }),
  toMessage({ query, body }) {
    const field = (name: keyof typeof query): string | undefined => {
      const [inUrl, inBody] = [query[name], body[name] ?? undefined];
      if (inUrl === undefined || inBody === undefined || inUrl === inBody) return inUrl ?? inBody;
      return refuse(`"${name}" differs between the URL and the body. Send it once.`);
    };
    const input = field('query')?.trim();
    if (!input) refuse('"query" is missing or empty. Send ?query=... or { "query": "..." }.');
    return { input, sessionId: field('session_id') };
  },
  toReply: (turn) => ({
    session_id: turn.sessionId,
    answer: turn.response,
    status: turn.status,
    // A turn that asked a question, or was cancelled, has no output.
    sources: z.object({ sources }).parse(turn.output ?? { sources: [] }).sources,
  }),
});

function refuse(message: string): never {
  throw new TurnflowError('invalid_argument', message);
}
