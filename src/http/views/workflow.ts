import { z } from 'zod';
import type { TaskDescription } from '../../graph/describe-graph.js';

export const workflowSummarySchema = z.object({ id: z.string(), version: z.int() });

const edgeSchema = z.object({
  from: z.string(),
  to: z.string(),
  kind: z.enum(['plain', 'conditional', 'switch', 'error']),
  label: z.string().optional(),
});

export const graphSchema = z.object({
  ...workflowSummarySchema.shape,
  start: z.string(),
  get tasks(): z.ZodType<TaskDescription[]> {
    const child = z.object({ name: z.string().optional(), graph: graphSchema });
    return z.array(z.object({ id: z.string(), kind: z.string(), children: z.array(child) }));
  },
  edges: z.array(edgeSchema),
});
