import { z } from 'zod';
import type { AnyState, Context, ReadContext } from '../graph/context.js';
import { withJumps } from '../graph/edge.js';
import { suggest } from '../graph/suggest.js';
import { pureIf, type TaskFunction, type TaskResult } from '../graph/task.js';
import { TurnflowError } from '../graph/turnflow-error.js';
import type { Json, JsonObject } from '../graph/values/json.js';
import type { Part } from './dialogue.js';
import type { Field, ValuesOf } from './field.js';
import type { FormOptions } from './form-options.js';
import { toFormSpec } from './form-spec.js';
import { readFiles, readMessage } from './read-message.js';
import type { Command } from './reader.js';
import { runForm, scopeOf, loadState, takeCommands } from './run-form.js';
import { valueSchema } from './value-schema.js';
import { Wording } from './wording.js';

type ValuesSchema<Values> = z.ZodOptional<z.ZodType<Partial<Values>, Partial<Values>>>;

export interface Form<Into extends string, Fields extends Record<string, Field>> {
  /** A graph's `state`, to use as it is or to `extend`. */
  state: z.ZodObject<Record<Into, ValuesSchema<ValuesOf<Fields>>>>;
  /** The whole form. It follows its edge only once it is submitted. */
  task<State = AnyState, Payload = Json>(): TaskFunction<State, Payload>;
  /** Asks for these fields alone, and hears every field. */
  ask<State = AnyState, Payload = Json>(
    ...fields: (keyof Fields & string)[]
  ): TaskFunction<State, Payload>;
  /** The same, for the fields that a function picks once the message has been heard. */
  ask<State = AnyState, Payload = Json>(
    pick: (values: Partial<ValuesOf<Fields>>) => (keyof Fields & string)[],
  ): TaskFunction<State, Payload>;
  /** The last task of a form that `ask` began. It asks for what is missing, and reads all back. */
  confirm<State = AnyState, Payload = Json>(): TaskFunction<State, Payload>;
  /** The values, typed as they are in a task that comes after the form. */
  values<State, Payload>(ctx: ReadContext<State, Payload>): ValuesOf<Fields>;
  /** What this turn's message would say to the form, for a task of your own. It changes nothing. */
  read<State, Payload>(ctx: Context<State, Payload>): Promise<Command[]>;
  /**
   * Does what `task()` would, with commands that `read` gave, so that no message is read twice. With
   * `from`, the form begins anew from those values, and asks for no optional field that they lack.
   */
  take<State, Payload>(
    ctx: Context<State, Payload>,
    commands: Command[],
    from?: Partial<ValuesOf<Fields>>,
  ): Promise<TaskResult>;
}

/** Collects facts from someone who may correct themselves, ask, go quiet or want a person. */
export function form<const Into extends string, const Fields extends Record<string, Field>>(
  options: FormOptions<Into, Fields>,
): Form<Into, Fields> {
  const spec = toFormSpec(options);
  const wording = new Wording(spec);
  const names = spec.fields.map(({ name }) => name);
  // Only a model, `answer` and `check` are awaited, so only they can reach outside the process.
  const isPure =
    !options.model && !options.answer && !Object.values(options.fields).some(({ check }) => check);
  const taskOf = <State, Payload>(part: Part): TaskFunction<State, Payload> => {
    const run = (ctx: Context) => runForm(scopeOf(spec, wording, ctx), part, ctx);
    const jumps = { cancel: spec.onCancel, expire: spec.onExpire };
    return pureIf(isPure, withJumps(run, jumps)) as unknown as TaskFunction<State, Payload>;
  };
  const shape = spec.fields.map((field) => [field.name, valueSchema(field).optional()] as const);
  const state = z.object({ [spec.into]: z.object(Object.fromEntries(shape)).optional() });
  return {
    state: state as unknown as Form<Into, Fields>['state'],
    task: () => taskOf(undefined),
    confirm: () => taskOf(undefined),
    ask(...given: unknown[]) {
      if (typeof given[0] === 'function') return taskOf(given[0] as Part);
      const fields = given as string[];
      const unknown = fields.find((name) => !names.includes(name));
      if (unknown === undefined) return taskOf(() => fields);
      const message = `The form has no field "${unknown}".${suggest(String(unknown), names)}`;
      throw new TurnflowError('invalid_graph', message);
    },
    values: (ctx) =>
      ((ctx as ReadContext<unknown, unknown> as ReadContext).get(spec.into) ??
        {}) as ValuesOf<Fields>,
    async read(given) {
      const ctx = given as unknown as Context;
      const scope = scopeOf(spec, wording, ctx);
      const current = loadState(scope, ctx, () => []);
      return [
        ...(await readMessage(scope, current, ctx)),
        ...readFiles(scope, current, ctx.attachments).commands,
      ];
    },
    take(given, commands, from) {
      const ctx = given as unknown as Context;
      return takeCommands(scopeOf(spec, wording, ctx), ctx, commands, from as JsonObject);
    },
  };
}
