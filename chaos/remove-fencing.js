import { query } from '../test/support/postgres-server.js';

const EDITS = [
  [/ and lease_token = token and version = \(change->>'version'\)::integer;/, ';'],
  // A late commit's rows have numbers that are taken, so the primary keys are a second fence.
  [
    /perform turnflow\.append_records\(.*\);/,
    'begin $& exception when unique_violation then null; end;',
  ],
];

/** Replaces the commit function of a scratch database with one that lets any process commit. */
export async function removeFencing(url) {
  const definition = `select pg_get_functiondef('turnflow.commit_step'::regproc) as source`;
  let [{ source }] = await query(url, definition);
  for (const [pattern, replacement] of EDITS) {
    if (!pattern.test(source)) throw new Error(`commit_step no longer holds ${pattern}.`);
    source = source.replace(pattern, replacement);
  }
  await query(url, source);
}
