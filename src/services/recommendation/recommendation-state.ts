import { z } from 'zod';
import type { Context } from '../../index.js';
import { sourceSchema } from './sources.js';

const searchSchema = z.object({
  text: z.string(),
  /** The items whose kind is wanted. */
  like: z.array(z.object({ id: z.string(), title: z.string() })).optional(),
  /** The message gave examples, and the catalogue has none of them. */
  lacks_examples: z.literal(true).optional(),
  year_from: z.number().optional(),
  year_to: z.number().optional(),
  /** The ids of items that the user has passed over. */
  exclude: z.array(z.string()),
});

export const recommendationStateSchema = z.object({
  search: searchSchema.optional(),
  /** The genres and subjects that the user has turned down. */
  avoid: z.array(z.string()).default([]),
  /** What the newest search found, best first. */
  sources: z.array(sourceSchema).default([]),
  /** The model's draft, from when it has passed its check until it is delivered. */
  draft: z.string().optional(),
  /** What a follow-up builds on. One that finds nothing leaves it as it was. */
  last: z.object({ search: searchSchema, named: z.array(sourceSchema) }).optional(),
});

export type RecommendationState = z.infer<typeof recommendationStateSchema>;
export type Search = z.infer<typeof searchSchema>;
export type LastAnswer = NonNullable<RecommendationState['last']>;
export type RecommendationContext = Context<RecommendationState>;

/** An item that an answer names. */
export interface Picked {
  /** Its place in `sources`, from 1. */
  source: number;
  reason: string;
}
