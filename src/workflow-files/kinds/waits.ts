import { z } from 'zod';
import type { Context } from '../../graph/context.js';
import { handingOver } from '../../graph/hand-over.js';
import { NextAction } from '../../graph/next-action.js';
import { isPure, type TaskFunction, type TaskResult } from '../../graph/task.js';
import type { JsonObject } from '../../graph/values/json.js';
import { duration } from '../duration.js';
import { holdsTemplate } from '../expressions/template.js';
import { anyMap, name } from '../format.js';
import { finishWith } from './basic-kinds.js';
import { checkSchema } from './check-schema.js';
import { offerFields } from './choices.js';
import type { Kind } from './kind.js';
import { buildMeanwhile, meanwhileFormat, type Hear } from './meanwhile.js';
import { toKind } from './to-kind.js';

/** What every wait takes. The text is said as the wait begins. */
const waitSettings = z.object({
  text: z.string().optional(),
  ...offerFields,
  meanwhile: meanwhileFormat.optional(),
});

/** What sets one kind of wait apart from the others. */
interface Wait {
  begin(): NextAction;
  /** `left` is the outcome that a rule gave, when a message ended the wait. */
  finish(ctx: Context, left?: string): TaskResult;
}

function waitKind<Settings extends z.ZodObject>(
  name: string,
  settings: Settings,
  waitOf: (given: z.output<Settings>, listen: boolean) => Wait,
): Kind {
  const kindWith = (hear?: Hear): Kind =>
    toKind({
      name,
      settings,
      fixed: ['into', 'meanwhile'],
      pure: !hear || isPure({ run: hear }),
      create: (given) => waitingTask(waitOf(given, hear !== undefined), given, hear),
    });
  return {
    ...kindWith(),
    build(location, rules) {
      // Settings are filled in once, on arrival, but the rules must see each message.
      const list = location.at('meanwhile');
      const hear = list.exists ? buildMeanwhile(list, rules) : undefined;
      return kindWith(hear).build(location.without('meanwhile'), rules);
    },
  };
}

function waitingTask(
  { begin, finish }: Wait,
  { text: response, choices, data }: z.output<typeof waitSettings>,
  hear: Hear | undefined,
): TaskFunction {
  const opening = { response, choices, data };
  return async (ctx) => {
    if (ctx.resumed) return finish(ctx);
    if (!ctx.interrupted) return { next: begin(), ...opening };
    // A deploy may have taken the rules away from a wait that still listens.
    const { said, left } = (await hear?.(ctx)) ?? {};
    if (left !== undefined) return { ...said, ...finish(ctx, left) };
    return { next: NextAction.KeepWaiting, ...(said ?? opening) };
  };
}

const approvalSettings = z.object({
  role: name,
  summary: z.string(),
  // Required: the task continues whatever the outcome, so an edge has to look at it.
  into: z.string(),
  details: z.unknown().optional(),
  form: anyMap.optional(),
  quorum: z.int().min(1).max(1000).optional(),
  expires_in: duration.optional(),
  ...waitSettings.shape,
});

function approvalKind(keepsComment: boolean): Kind {
  return waitKind('approval', approvalSettings, (given, listen) => ({
    begin() {
      const { role, summary, details, quorum, expires_in: expiresInMs } = given;
      const form = given.form && ({ type: 'object', ...given.form } as JsonObject);
      const terms = { form, quorum, expiresInMs, listen };
      return NextAction.WaitForApproval({ role, summary, details, ...terms });
    },
    finish(ctx, left) {
      const { outcome = left, by = null, payload = null } = ctx.decision ?? {};
      const comment = (keepsComment ? ctx.decision?.comment : null) ?? null;
      const votes = (ctx.decision?.votes ?? []).map((vote) => ({
        ...vote,
        comment: (keepsComment ? vote.comment : null) ?? null,
        payload: vote.payload ?? null,
      }));
      ctx.set(given.into, { outcome, by, comment, payload, ...(given.quorum && { votes }) });
      return finishWith(ctx, undefined, outcome);
    },
  }));
}

const approvalInFile = approvalKind(true);
const approvalInPlan = approvalKind(false);

/**
 * The owner must not read the approver's comment, so `into` is hidden. A plan has no `hidden`, so
 * there the comment is dropped.
 */
export const approval: Kind = {
  ...approvalInFile,
  build(location, rules) {
    const form = location.at('form');
    if (holdsTemplate(form.value) && location.loading.isPlan) {
      form.fault('In a plan, "form" cannot hold a {{ }}.');
    } else if (form.exists && !holdsTemplate(form.value) && checkSchema(form)) {
      if (!form.at('properties').exists)
        form.fault('"form" is a JSON Schema, and needs "properties".');
    }
    if (location.loading.isPlan) return approvalInPlan.build(location, rules);
    const into = location.at('into').value;
    if (typeof into === 'string') location.loading.hidden.add(into);
    return approvalInFile.build(location, rules);
  },
};

export const handOver = toKind({
  name: 'hand_over',
  pure: true,
  settings: approvalSettings
    .pick({ role: true, summary: true, details: true, expires_in: true, text: true })
    .extend({ into: z.string().optional() }),
  fixed: ['into'],
  create:
    ({ text: response, into, expires_in: expiresInMs, ...request }) =>
    (ctx) => {
      if (!ctx.decision) {
        return {
          response,
          next: handingOver(NextAction.WaitForApproval({ expiresInMs, ...request })),
        };
      }
      const { outcome, by = null } = ctx.decision;
      return finishWith(ctx, into, { outcome, by });
    },
});

const names = z.array(name).min(1).optional();

const signalKind = waitKind(
  'signal',
  z.object({
    name: name.optional(),
    all: names,
    any: names,
    into: z.string().optional(),
    expires_in: duration.optional(),
    ...waitSettings.shape,
  }),
  ({ name = '', all = [name], any, into, expires_in: expiresInMs }, listen) => ({
    begin: () => NextAction.WaitForSignal({ expiresInMs, listen, ...(any ? { any } : { all }) }),
    finish(ctx, left) {
      const { expired, signals: received = {} } = ctx;
      const outcome = left ?? (expired ? 'expired' : 'received');
      return finishWith(ctx, into, listen ? { expired, received, outcome } : { expired, received });
    },
  }),
);

export const signal: Kind = {
  ...signalKind,
  build(location, rules) {
    if (['name', 'all', 'any'].filter((key) => location.at(key).exists).length !== 1) {
      location.keyFault('A signal task needs exactly one of "name", "all" and "any".');
    }
    return signalKind.build(location, rules);
  },
};

export const sleep = waitKind(
  'sleep',
  z.object({ for: duration, into: z.string().optional(), ...waitSettings.shape }),
  ({ for: ms, into }, listen) => ({
    begin: () => NextAction.Sleep(ms, { listen }),
    finish: (ctx, outcome = 'slept') =>
      finishWith(ctx, into, listen || into !== undefined ? { outcome } : undefined),
  }),
);
