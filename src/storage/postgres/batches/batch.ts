import type { Claim } from '../../claim.js';
import type { Commit } from '../../commit.js';
import { claimRow, commitRow, historyRows, type HistoryRows } from '../arguments.js';
import { withRowArrays, type BinaryRow } from '../binary-rows.js';
import type { Connection } from '../connections/connection.js';

/** A claim or a commit, written out when it is made, so that later changes to it do not count. */
export type Operation = { sessionId: string; row: BinaryRow; bytes: number } & (
  { kind: 'claim'; idempotencyKey: string | undefined } | { kind: 'commit'; history: HistoryRows }
);

type ClaimOperation = Extract<Operation, { kind: 'claim' }>;

const RUN_BATCH = 'select turnflow.run_batch($1, $2, $3, $4, $5, $6, $7) as results';

export function claimOperation(claim: Claim): Operation {
  const row = claimRow(claim);
  const idempotencyKey = claim.idempotency?.key;
  return { kind: 'claim', sessionId: claim.sessionId, row, idempotencyKey, bytes: row.length };
}

export function commitOperation(commit: Commit): Operation {
  const { sessionId } = commit;
  const row = commitRow(commit);
  const history = historyRows(sessionId, commit.records);
  const rows = [row, ...history.messages, ...history.steps, ...history.replies];
  const bytes = rows.reduce((sum, one) => sum + one.length, 0);
  return { kind: 'commit', sessionId, row, history, bytes };
}

/** Runs operations as one transaction, and gives the result of each. */
export async function runBatch(
  connection: Connection,
  operations: Operation[],
  isPipelined = false,
): Promise<Map<Operation, unknown>> {
  const sorted = operations.toSorted(bySessionId);
  const commits = sorted.filter((operation) => operation.kind === 'commit');
  const rounds = inRounds(sorted.filter((operation) => operation.kind === 'claim'));
  const claims = rounds.flat();
  const rowsOf = (table: keyof HistoryRows): BinaryRow[] =>
    commits.flatMap(({ history }) => history[table]);
  const rowLists = [
    commits.map(({ row }) => row),
    rowsOf('messages'),
    rowsOf('steps'),
    rowsOf('replies'),
    claims.map(({ row }) => row),
  ];
  const sessionIds = sorted.map(({ sessionId }) => sessionId);
  const roundSizes = rounds.map((round) => round.length);
  const { rows } = await withRowArrays(rowLists, (arrays) =>
    connection.query(RUN_BATCH, [sessionIds, ...arrays, roundSizes], {
      lockWaitMs: 'own',
      isPipelined,
    }),
  );
  const { results } = rows[0] as { results: { commits: boolean[]; claims: unknown[] } };
  const answers = [...results.commits, ...results.claims];
  return new Map([...commits, ...claims].map((operation, index) => [operation, answers[index]]));
}

/** Claims are granted as a set, so one that shares a session or a key goes in a later set. */
function inRounds(claims: ClaimOperation[]): ClaimOperation[][] {
  const rounds: ClaimOperation[][] = [];
  const nextRound = new Map<string, number>();
  for (const claim of claims) {
    const names = [claim.sessionId, claim.idempotencyKey].filter((name) => name !== undefined);
    const round = Math.max(...names.map((name) => nextRound.get(name) ?? 0));
    for (const name of names) nextRound.set(name, round + 1);
    (rounds[round] ??= []).push(claim);
  }
  return rounds;
}

/** New sessions have no row to lock beforehand, so every process must insert them in one order. */
function bySessionId(a: Operation, b: Operation): number {
  return Number(a.sessionId > b.sessionId) - Number(a.sessionId < b.sessionId);
}
