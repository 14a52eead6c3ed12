import { z } from 'zod';
import { formatPath, type JsonObject } from '../graph/json.js';

/** The JSON Schema of what a zod schema accepts. */
export function jsonSchemaOf(schema: z.ZodType): JsonObject {
  const { $schema, ...rest } = z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' });
  return rest as JsonObject;
}

/** A failed check in words that a model can act on. */
export function findingsOf(error: z.ZodError): string[] {
  return error.issues
    .slice(0, 20)
    .map(({ path, message }) => (path.length > 0 ? `${formatPath(path)}: ${message}` : message));
}
