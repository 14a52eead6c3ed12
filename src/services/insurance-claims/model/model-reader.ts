import { z } from 'zod';
import { askStructured, type ChatModel, type TurnflowError } from '../../../index.js';
import { FIELDS, INTENTS, type ClaimReader, type Reading } from '../claim-reader.js';
import { ruleReader } from '../rules/rule-reader.js';
import { conversation, READING_INSTRUCTIONS } from './prompts.js';

const answerSchema = z.object({
  kind: z.enum(['car', 'apartment', 'other', 'both']).nullable(),
  description: z.string().nullable(),
  additional_info: z.string().nullable(),
  amounts: z.array(z.object({ value: z.number(), currency: z.string(), is_range: z.boolean() })),
  intent: z.enum(INTENTS).nullable(),
  disputed: z.enum(FIELDS).nullable(),
});

type Answer = z.infer<typeof answerSchema>;

export const READING_TIMEOUT_MS = 60_000;

export function createModelReader(model: ChatModel): ClaimReader {
  return async (message) => {
    // The commonest answer needs no model, and one that reworded the claim could never accept it.
    if (message.asked === 'confirmation' && /^yes[.!]?$/i.test(message.text)) {
      return { intent: 'yes', amounts: [] };
    }
    const messages = [
      { role: 'system' as const, content: READING_INSTRUCTIONS },
      { role: 'user' as const, content: await conversation(message) },
    ];
    const options = { model, messages, schema: answerSchema, timeoutMs: READING_TIMEOUT_MS };
    try {
      return toReading(await askStructured(message.ctx, options));
    } catch (error) {
      // A true story of a crash or a break-in can trip a filter, and would do so at every retry.
      if ((error as Partial<TurnflowError>)?.code === 'model_refused') return ruleReader(message);
      throw error;
    }
  };
}

function toReading(answer: Answer): Reading {
  return {
    kind: answer.kind ?? undefined,
    description: answer.description?.trim(),
    additionalInfo: answer.additional_info?.trim(),
    amounts: answer.amounts.map(({ value, currency, is_range }) => ({
      value,
      inDollars: currency.trim().toUpperCase() === 'USD',
      isRange: is_range,
    })),
    intent: answer.intent ?? undefined,
    disputed: answer.disputed ?? undefined,
  };
}
