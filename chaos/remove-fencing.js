import { query } from '../test/support/postgres-server.js';

const EDITS = [
  ['commit_steps', / and s\.lease_token = c\.token and s\.version = c\.version/, ''],
  // A late commit's rows have numbers that are taken, so the primary keys are a second fence.
  ['append_history', /(= any \(session_ids\));/g, '$1 on conflict do nothing;'],
];

/** Changes the functions of a scratch database so that any process may commit. */
export async function removeFencing(url) {
  for (const [name, pattern, replacement] of EDITS) {
    const definition = `select pg_get_functiondef('turnflow.${name}'::regproc) as source`;
    const [{ source }] = await query(url, definition);
    const edited = source.replace(pattern, replacement);
    if (edited === source) throw new Error(`${name} no longer holds ${pattern}.`);
    await query(url, edited);
  }
}
