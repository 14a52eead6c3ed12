import { z } from 'zod';
import type { Context, TaskFunction } from '../../index.js';
import { QUESTIONS } from './claim-reader.js';
import { claimDecisionSchema, claimDetailsSchema } from './claim.js';
import { COST_PROBLEMS } from './cost.js';

export const claimsStateSchema = z.object({
  claim_details: claimDetailsSchema.optional(),
  claim_decision: claimDecisionSchema.optional(),
  /** The open question. It is kept here because after GoBack another task takes its answer. */
  asked: z.enum(QUESTIONS).optional(),
  /** Every task of a turn sees the same message, and only the first may read it. */
  last_read_turn: z.number().optional(),
  /** Why the last figure was refused, kept until the cost is next asked for. */
  cost_problem: z.enum(COST_PROBLEMS).optional(),
});

type ClaimsState = z.infer<typeof claimsStateSchema>;
export type ClaimsContext = Context<ClaimsState>;
export type ClaimsTask = TaskFunction<ClaimsState>;
