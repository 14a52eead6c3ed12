import type { Context } from '../../index.js';
import type { ClaimDetails, ClaimKind } from './claim.js';
import type { Amount } from './cost.js';

/** What the service can ask. `change` is "what should I change?". */
export const QUESTIONS = [
  'story',
  'kind',
  'description',
  'cost',
  'confirmation',
  'change',
] as const;
export type Question = (typeof QUESTIONS)[number];

/** What a message can ask for or answer, apart from the facts in it. */
export const INTENTS = ['yes', 'no', 'back', 'restart'] as const;
export type Intent = (typeof INTENTS)[number];

export const FIELDS = ['kind', 'description', 'cost'] as const;
export type Field = (typeof FIELDS)[number];

export interface MessageToRead {
  text: string;
  /** The question that the message answers. */
  asked: Question;
  /** What was known before the message. */
  claim: ClaimDetails;
  /** The latest messages, oldest first. A function, so that only a reader that asks pays for it. */
  history: () => Promise<{ role: string; content: string }[]>;
  /** What a call to a model needs of the task. A reader has no way to the state. */
  ctx: Pick<Context, 'signal' | 'emitToken' | 'recordUsage' | 'note'>;
}

/** What one message says. A field is absent when the message says nothing new about it. */
export interface Reading {
  /** `other` is a cover that the service does not handle; `both` is a car and a home at once. */
  kind?: ClaimKind | 'other' | 'both';
  /** The whole description as it should now stand. */
  description?: string;
  /** A further fact, to add to those noted already. */
  additionalInfo?: string;
  amounts: Amount[];
  intent?: Intent;
  /** A field that the claimant calls wrong. */
  disputed?: Field;
}

/** Turns a message into facts. A reader decides nothing: it has no way to express an approval. */
export type ClaimReader = (message: MessageToRead) => Promise<Reading>;
