import { z } from 'zod';
import { TurnflowError } from '../../../index.js';
import { FIELDS, INTENTS, type ClaimReader, type Reading } from '../claim-reader.js';
import type { Chat } from './openai-chat.js';
import { conversation, instructions } from './prompts.js';

const answerSchema = z.object({
  kind: z.enum(['car', 'apartment', 'other', 'both']).nullable(),
  description: z.string().nullable(),
  additional_info: z.string().nullable(),
  amounts: z.array(z.object({ value: z.number(), currency: z.string(), is_range: z.boolean() })),
  intent: z.enum(INTENTS).nullable(),
  disputed: z.enum(FIELDS).nullable(),
});

type Answer = z.infer<typeof answerSchema>;

export function createModelReader(chat: Chat): ClaimReader {
  const schema = z.toJSONSchema(answerSchema);
  return async (message) => {
    // The commonest answer needs no model, and one that reworded the claim could never accept it.
    if (message.asked === 'confirmation' && /^yes[.!]?$/i.test(message.text)) {
      return { intent: 'yes', amounts: [] };
    }
    const messages = [
      { role: 'system' as const, content: instructions(schema) },
      { role: 'user' as const, content: await conversation(message) },
    ];
    return toReading(parseAnswer(await chat({ messages, schema, signal: message.signal })));
  };
}

function parseAnswer(text: string): Answer {
  try {
    // Models that are not held to a schema tend to put a code fence or a sentence around the JSON.
    return answerSchema.parse(JSON.parse(text.slice(text.indexOf('{'), text.lastIndexOf('}') + 1)));
  } catch (cause) {
    throw new TurnflowError(
      'model_failed',
      "The model's answer is not the JSON that was asked for.",
      {
        cause,
      },
    );
  }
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
