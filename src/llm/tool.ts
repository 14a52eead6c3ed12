import type { z } from 'zod';
import type { AnyState, ReadContext } from '../graph/context.js';
import type { Json, JsonObject } from '../graph/json.js';
import { TurnflowError } from '../graph/turnflow-error.js';
import { findingsOf, jsonSchemaOf } from './json-schema.js';

/** What a tool is given besides its arguments. */
export interface ToolContext<State = AnyState, Payload = Json> extends ReadContext<State, Payload> {
  /** The same for this call after any crash. Pass it on as an idempotency key. */
  readonly key: string;
  readonly signal: AbortSignal;
}

/** Makes a tool wait for a person. The approval's details hold the tool's name and arguments. */
export interface ToolApproval<Args> {
  role: string;
  /** Default: the tool's name. */
  summary?: (args: Args) => string;
  /** Default: every call needs approval. */
  when?: (args: Args) => boolean;
  expiresInMs?: number;
}

export interface ToolOptions<Schema extends z.ZodObject, State = AnyState, Payload = Json> {
  name: string;
  description: string;
  /** Checks the model's arguments. Its output must be JSON. */
  schema: Schema;
  /** What it returns, or the message of what it throws, goes to the model and into the history. */
  run: (args: z.output<Schema>, ctx: ToolContext<State, Payload>) => unknown;
  approval?: ToolApproval<z.output<Schema>>;
}

/** Something that an agent's model can call. Make one with `tool` or `langChainTool`. */
export interface Tool<State = AnyState, Payload = Json> {
  readonly name: string;
  readonly description: string;
  readonly approval?: ToolApproval<never>;
  /** The JSON Schema of the arguments. */
  parameters(): JsonObject | Promise<JsonObject>;
  check(args: Json): Promise<{ args: unknown } | { findings: string[] }>;
  run(args: never, ctx: ToolContext<State, Payload>): unknown;
}

export function tool<Schema extends z.ZodObject, State = AnyState, Payload = Json>(
  options: ToolOptions<Schema, State, Payload>,
): Tool<State, Payload> {
  const { name, description, schema, run, approval } = options;
  if (typeof run !== 'function' || schema?.def?.type !== 'object') {
    const message = `Tool "${name}" needs a z.object() as its schema, and a function to run.`;
    throw new TurnflowError('invalid_graph', message);
  }
  const parameters = jsonSchemaOf(schema);
  return {
    name,
    description,
    approval,
    run,
    parameters: () => parameters,
    async check(args) {
      const parsed = await schema.safeParseAsync(args);
      return parsed.success ? { args: parsed.data } : { findings: findingsOf(parsed.error) };
    },
  };
}
