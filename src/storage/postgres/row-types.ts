import { binaryRow, type BinaryRow, type FieldType, type FieldValues } from './binary-rows.js';

const TIME = 'timestamp with time zone';

/**
 * The fields of the row types in migrations/, in order. Rows travel by position, so this is the one
 * place that knows the order, and a test compares it with the database's.
 */
// prettier-ignore
export const ROW_TYPES = {
  claim: {
    session_id: 'text', token: 'uuid', lease_ms: 'integer', trigger: 'jsonb', owner: 'text',
    shapes: 'jsonb', checked_version: 'integer', max_tries: 'integer', line_max: 'integer',
    line_hold_ms: 'integer', idempotency: 'jsonb', new_session: 'jsonb',
  },
  commit: {
    session_id: 'text', token: 'uuid', version: 'integer', lease_ms: 'integer',
    graph_version: 'integer', graph_shape: 'text', current_task_id: 'text', status: 'text',
    waiting_for: 'text', status_message: 'text', error: 'jsonb', wake_at: TIME, progress: 'jsonb',
    message_count: 'integer', step_count: 'integer', reply_count: 'integer', set_keys: 'jsonb',
    removed_keys: 'text[]', signals: 'jsonb', extras: 'jsonb',
  },
  new_message: {
    session_id: 'text', seq: 'integer', role: 'text', content: 'text', created_at: TIME,
    is_response: 'boolean', extra: 'jsonb',
  },
  new_step: {
    session_id: 'text', seq: 'integer', turn: 'integer', task_id: 'text', path: 'text',
    action: 'text', changes: 'jsonb', removed: 'jsonb', error: 'text', attempts: 'integer',
    notes: 'jsonb', started_at: TIME, duration_ms: 'double precision', input_tokens: 'integer',
    output_tokens: 'integer', reply_seq: 'integer', message_count: 'integer', came_from: 'integer',
    local: 'boolean', base: 'jsonb',
  },
  new_reply: {
    session_id: 'text', seq: 'integer', step_count: 'integer', result: 'jsonb',
  },
} as const satisfies Record<string, Record<string, FieldType>>;

type Row<Types extends Record<string, FieldType>> = {
  [Name in keyof Types]: FieldValues[Types[Name]] | undefined;
};

/** Makes what writes rows of a type. The compiler demands each of its fields, and no other. */
export function rowOf<Types extends Record<string, FieldType>>(
  rowType: Types,
): (row: Row<Types>) => BinaryRow {
  const [names, types] = [Object.keys(rowType), Object.values(rowType)];
  return (row) =>
    binaryRow(
      types,
      names.map((name) => row[name]),
    );
}
