import type { Context } from '../graph/context.js';
import type { ChatModel } from '../llm/chat-model.js';
import type { Field } from './field.js';
import type { Command, FormMessage } from './reader.js';
import type { Sentences } from './sentences.js';

export interface FaqEntry {
  /** Some ways of asking it. */
  questions: readonly string[];
  answer: string;
}

export interface FormOptions<
  Into extends string = string,
  Fields extends Record<string, Field> = Record<string, Field>,
> {
  /** The state key that holds the values, each as soon as it is known. */
  into: Into;
  /** They are asked for in this order. */
  fields: Fields;
  /** Reads each message, in any language. Without one, or when it fails, rules read English. */
  model?: ChatModel | undefined;
  /** How long the model may take before the rules take over. Default 10,000. */
  modelTimeoutMs?: number | undefined;
  faq?: readonly FaqEntry[] | undefined;
  /** Answers a question that the FAQ does not. With no answer, the form admits that it has none. */
  answer?(question: string, ctx: Context): string | undefined | Promise<string | undefined>;
  /** Who takes over when the user asks for a person, and for how long at most: by default a day. */
  handOver?:
    { role: string; summary?: string | undefined; expiresInMs?: number | undefined } | undefined;
  /** `false` submits as soon as every field is known, with no read-back. */
  confirm?: boolean | undefined;
  /** The silence after which the user is reminded, once. Default an hour; `false` for never. */
  remindAfterMs?: number | false | undefined;
  /** The silence after which the form expires. Default a day; `false` for never. */
  expireAfterMs?: number | false | undefined;
  /** The task to run when the user cancels. Default: end the session. */
  onCancel?: string | undefined;
  /** The task to run when the form expires. Default: end the session. */
  onExpire?: string | undefined;
  /** Where "tomorrow" is. Default `UTC`. */
  timeZone?: string | undefined;
  /** How dates and phone numbers are read, and values shown. Default `en-US`. */
  locale?: string | undefined;
  /** Replaces any of the form's own sentences. */
  say?: Partial<Sentences> | undefined;
  /** Adds knowledge of your own to what a reader has made of a message. */
  refine?(commands: Command[], message: FormMessage, reader: 'rules' | 'model'): Command[];
}
