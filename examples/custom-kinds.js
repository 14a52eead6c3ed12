// A kind of task for workflow files.
// Use it with: turnflow serve examples/shipping.yaml --kinds examples/custom-kinds.js
import { NextAction, taskKind } from 'turnflow';
import { z } from 'zod';

const postage = taskKind({
  name: 'postage',
  settings: z.object({
    kilograms: z.number().positive(),
    speed: z.enum(['standard', 'express']).default('standard'),
    into: z.string(),
  }),
  fixed: ['into'],
  create:
    ({ kilograms, speed, into }) =>
    (ctx) => {
      ctx.set(into, Math.ceil(kilograms) * (speed === 'express' ? 5 : 2));
      return { next: NextAction.ContinueAndExecute };
    },
});

export default [postage];
