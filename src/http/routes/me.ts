import { z } from 'zod';
import { defineRoute } from '../route.js';

export const getCaller = defineRoute({
  method: 'get',
  path: '/me',
  summary: 'Who the server takes the caller to be',
  who: 'read',
  needsStorage: false,
  replies: { 200: z.object({ subject: z.string(), roles: z.array(z.string()) }) },
  async handle({ access }) {
    const { subject, roles } = access.caller;
    return { body: { subject, roles: [...roles] } };
  },
});
