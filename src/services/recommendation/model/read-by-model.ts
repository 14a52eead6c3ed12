import { z } from 'zod';
import { askStructured, type ChatModel } from '../../../index.js';
import type { Reading } from '../reading.js';
import type { RecommendationContext } from '../recommendation-state.js';
import { shorten } from '../sources.js';
import { readingMessages } from './prompts.js';

const TIMEOUT_MS = 20_000;
const MAX_THING_LENGTH = 60;

const year = z.int().min(0).max(9999).nullable();

const schema = z.object({
  is_follow_up: z.boolean(),
  words: z.string(),
  avoid: z.array(z.string()).default([]),
  year_from: year,
  year_to: year,
  rejected: z.array(z.int()),
  like: z.int().nullable(),
});

/** Gives nothing when the model fails, since the rules can still read the message. */
export async function readByModel(
  ctx: RecommendationContext,
  model: ChatModel,
  message: string,
): Promise<Reading | undefined> {
  const messages = readingMessages(message, ctx.get('last'));
  try {
    const answer = await askStructured(ctx, { model, messages, schema, timeoutMs: TIMEOUT_MS });
    const [from, to] = [answer.year_from ?? undefined, answer.year_to ?? undefined];
    return {
      isFollowUp: answer.is_follow_up,
      words: answer.words.trim(),
      avoid: answer.avoid.map((thing) => shorten(thing, MAX_THING_LENGTH)).filter(Boolean),
      years: (from ?? to) === undefined ? undefined : { from, to },
      rejected: answer.rejected,
      like: answer.like ?? undefined,
    };
  } catch (error) {
    ctx.signal.throwIfAborted();
    ctx.note('model_error', String(error));
    return undefined;
  }
}
