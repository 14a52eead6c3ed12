import { z } from 'zod';

export const workflowSummarySchema = z.object({ id: z.string(), version: z.int() });

const edgeSchema = z.object({
  from: z.string(),
  to: z.string(),
  kind: z.string(),
  label: z.string().optional(),
});

export const graphSchema = z.object({
  ...workflowSummarySchema.shape,
  start: z.string(),
  get tasks() {
    const child = z.object({ name: z.string().optional(), graph: graphSchema });
    return z.array(z.object({ id: z.string(), kind: z.string(), children: z.array(child) }));
  },
  edges: z.array(edgeSchema),
});
