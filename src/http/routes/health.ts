import { z } from 'zod';
import { defineRoute } from '../route.js';

const replies = { 200: z.literal('OK') };

export const health = defineRoute({
  method: 'get',
  path: '/health',
  summary: 'Whether the process is alive',
  who: 'anyone',
  replies,
  handle: async () => ({ body: 'OK' as const }),
});

export const ready = defineRoute({
  method: 'get',
  path: '/ready',
  summary: 'Whether the database can be reached',
  who: 'anyone',
  replies,
  async handle({ runner }) {
    await runner.storage.ping();
    return { body: 'OK' as const };
  },
});
