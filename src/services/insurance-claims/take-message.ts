import { isDeepStrictEqual } from 'node:util';
import { applyReading } from './apply-reading.js';
import type { ClaimReader, Question, Reading } from './claim-reader.js';
import type { ClaimsContext } from './claims-state.js';

export interface TakenMessage extends Reading {
  /** The question that the message answered. */
  asked: Question;
  changedClaim: boolean;
}

const HISTORY_LENGTH = 12;

/** Reads this turn's message into the claim. Gives nothing if an earlier task has done so. */
export async function takeMessage(
  ctx: ClaimsContext,
  reader: ClaimReader,
): Promise<TakenMessage | undefined> {
  const text = ctx.input?.trim();
  if (!text || ctx.get('last_read_turn') === ctx.turn) return undefined;
  ctx.set('last_read_turn', ctx.turn);

  const asked = ctx.get('asked') ?? 'story';
  const before = ctx.get('claim_details') ?? {};
  const history = () => ctx.history.last(HISTORY_LENGTH);
  const reading = await reader({ text, asked, claim: before, history, ctx });

  const { claim, costProblem } = applyReading(before, reading, asked);
  const changedClaim = !isDeepStrictEqual(claim, before);
  if (changedClaim) ctx.set('claim_details', claim);
  if (costProblem) ctx.set('cost_problem', costProblem);
  else if (claim.estimated_cost !== undefined) ctx.remove('cost_problem');
  return { ...reading, asked, changedClaim };
}
