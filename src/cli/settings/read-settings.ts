import type { z } from 'zod';
import { commandError } from '../command-error.js';
import { loadEnvFile } from './env-file.js';

type Values = Record<string, string | undefined>;

/**
 * Reads one command's settings: its flags first, then the environment, then `.env`.
 * A flag is named after its setting: `--port` for PORT, `--url` for TURNFLOW_URL.
 */
export function readSettings<Schema extends z.ZodType>(
  schema: Schema,
  flags: Values = {},
): z.output<Schema> {
  loadEnvFile();
  return parseSettings(schema, process.env, flags);
}

/** An error names the setting and never its value, which may be a secret. */
export function parseSettings<Schema extends z.ZodType>(
  schema: Schema,
  environment: Values,
  flags: Values = {},
): z.output<Schema> {
  const given = withoutEmpty(flags);
  const parsed = schema.safeParse({ ...withoutEmpty(environment), ...given });
  if (parsed.success) return parsed.data;

  const [issue] = parsed.error.issues;
  const name = String(issue?.path[0]);
  const label = name in given ? `--${name.replace('TURNFLOW_', '').toLowerCase()}` : name;
  throw commandError(`${label} ${issue?.message}.`);
}

function withoutEmpty(values: Values): Values {
  const entries = Object.entries(values).map(([name, value]) => [name, value?.trim()] as const);
  return Object.fromEntries(entries.filter(([, value]) => value));
}
