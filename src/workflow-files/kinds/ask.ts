import { z } from 'zod';
import type { Json } from '../../graph/values/json.js';
import { NextAction } from '../../graph/next-action.js';
import type { TaskResult } from '../../graph/task.js';
import { readNumber } from '../../text/read-number.js';
import { readYesNo } from '../../text/read-yes-no.js';
import { duration } from '../duration.js';
import { finishWith } from './basic-kinds.js';
import { offerFields, readChoice, showChoices } from './choices.js';
import type { Kind } from './kind.js';
import { toKind } from './to-kind.js';

const settings = z
  .object({
    question: z.string(),
    into: z.string().optional(),
    type: z.enum(['text', 'number', 'boolean', 'choice']).optional(),
    choices: z.array(z.string()).min(1).optional(),
    min: z.number().optional(),
    max: z.number().optional(),
    again: z.string().optional(),
    data: offerFields.data,
    remind_after: duration.optional(),
    reminder: z.string().optional(),
    expires_in: duration.optional(),
  })
  .refine(({ remind_after: remindMs, expires_in: expiresMs }) => !isTooLate(remindMs, expiresMs), {
    path: ['remind_after'],
    message: 'must be shorter than "expires_in", which also counts from the question.',
  })
  .refine(({ min = -Infinity, max = Infinity }) => min <= max, {
    path: ['min'],
    message: 'must not be over "max".',
  });

type Settings = z.output<typeof settings>;

interface Reader {
  read(text: string): Json | undefined;
  /** Said when the answer cannot be read. */
  hint: string;
  /** The quick replies. */
  choices?: string[];
}

interface Memo {
  reminded?: true;
}

const kind = toKind({
  name: 'ask',
  pure: true,
  settings,
  fixed: ['into', 'type'],
  create(given) {
    const { into, data, remind_after: remindMs, expires_in: expiresMs } = given;
    const { read, hint, choices } = readerOf(given);
    const question = [given.question, ...showChoices(given.choices ?? [])].join('\n');
    const put = (response: string, expiresInMs?: number, memo?: Memo): TaskResult => ({
      response,
      choices,
      data,
      memo,
      next:
        expiresInMs === undefined
          ? NextAction.WaitForInput
          : NextAction.WaitForMessage({ expiresInMs }),
    });
    return (ctx) => {
      if (!ctx.resumed) return put(question, remindMs ?? expiresMs);
      if (!ctx.expired) {
        const answer = read(ctx.input?.trim() ?? '');
        if (answer !== undefined) return finishWith(ctx, into, answer);
        return put(given.again ?? `${hint} ${question}`, remindMs ?? expiresMs);
      }
      const isReminderDue = remindMs !== undefined && !(ctx.memo as Memo | undefined)?.reminded;
      // After a deploy that took `expires_in` away, no edge is ready for an answer of null.
      if (!isReminderDue && expiresMs !== undefined) return finishWith(ctx, into, null);
      const leftMs = expiresMs === undefined ? undefined : expiresMs - (remindMs ?? 0);
      return put(given.reminder ?? question, leftMs, { reminded: true });
    };
  },
});

export const ask: Kind = {
  ...kind,
  build(location, rules) {
    const choices = location.at('choices');
    const type = location.at('type').value ?? (choices.exists ? 'choice' : 'text');
    if (type === 'choice' && !choices.exists) choices.fault('"choices" is missing.');
    const isKnown = settings.shape.type.safeParse(type).success;
    for (const [key, needed] of Object.entries({
      choices: 'choice',
      min: 'number',
      max: 'number',
    })) {
      if (!isKnown || !location.at(key).exists || type === needed) continue;
      location.at(key).keyFault(`"${key}" needs "type: ${needed}".`);
    }
    if (location.at('reminder').exists && !location.at('remind_after').exists) {
      location.at('reminder').keyFault('"reminder" needs "remind_after".');
    }
    return kind.build(location, rules);
  },
};

/** zod refines even when a duration is still a `{{ }}`, or could not be read. */
function isTooLate(remindMs: unknown, expiresMs: unknown): boolean {
  return typeof remindMs === 'number' && typeof expiresMs === 'number' && remindMs >= expiresMs;
}

function readerOf({ type, choices, min = -Infinity, max = Infinity }: Settings): Reader {
  if (choices) {
    // A blank choice can be picked by its number, but makes no button.
    const shown = choices.filter((choice) => choice.trim() !== '');
    return {
      read: (text) => readChoice(text, choices),
      hint: 'Please choose one.',
      choices: shown,
    };
  }
  if (type === 'boolean') {
    return { read: readYesNo, hint: 'Please answer yes or no.', choices: ['Yes', 'No'] };
  }
  if (type !== 'number')
    return { read: (text) => text || undefined, hint: 'Please answer in words.' };
  const bounds = [min > -Infinity && ` at least ${min}`, max < Infinity && ` at most ${max}`];
  const range = bounds.filter(Boolean).join(' and');
  return {
    read(text) {
      const number = readNumber(text);
      return number !== undefined && number >= min && number <= max ? number : undefined;
    },
    hint: `Please give one number${range && ` that is${range}`}.`,
  };
}
