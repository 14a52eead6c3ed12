import { setTimeout as delay } from 'node:timers/promises';
import type { Claim } from '../claim.js';
import type { Commit } from '../commit.js';
import type { Connection } from './connection.js';
import { rollbackCode, unavailable } from './postgres-errors.js';

type Kind = 'commits' | 'claims';

interface Entry {
  kind: Kind;
  sessionId: string;
  /** A claim's idempotency key. */
  key: string | undefined;
  json: string;
  resolve(result: unknown): void;
  reject(error: unknown): void;
}

const MAX_IN_FLIGHT = 2;
const MAX_ENTRIES = 128;
const MAX_CHARACTERS = 1_000_000;
/** A batch that takes longer, such as one on a dead connection, stops holding up the next. */
const SLOW_MS = 100;
/** The pauses of an entry whose row is locked. During them it holds no connection. */
const LOCK_PAUSES_MS = [25, 50, 100, 200, 400, 800];
const LOCK_NOT_AVAILABLE = '55P03';

/**
 * Sends the claims and commits that are ready together as one statement, so that they share a
 * round trip and a flush to disk. It never waits for company: a lone one leaves at once.
 */
export class GroupCommit {
  private queue: Entry[] = [];
  private inFlight = 0;
  private scheduled = false;

  constructor(private readonly connection: Connection) {}

  submit(kind: Kind, operation: Claim | Commit): Promise<unknown> {
    return new Promise((resolve, reject) => {
      const { sessionId } = operation;
      const key = (operation as Claim).idempotency?.key;
      this.queue.push({ kind, sessionId, key, json: JSON.stringify(operation), resolve, reject });
      this.schedule();
    });
  }

  private schedule(): void {
    if (this.scheduled || this.queue.length === 0 || this.inFlight >= MAX_IN_FLIGHT) return;
    this.scheduled = true;
    // Runs once every request that has already arrived has had its say.
    setImmediate(() => {
      this.scheduled = false;
      this.dispatch(this.takeBatch());
    });
  }

  private takeBatch(): Entry[] {
    let count = 0;
    let characters = 0;
    for (const entry of this.queue) {
      if (count === MAX_ENTRIES || characters > MAX_CHARACTERS) break;
      count += 1;
      characters += entry.json.length;
    }
    return this.queue.splice(0, count).sort(bySessionId);
  }

  private dispatch(batch: Entry[]): void {
    let counted = true;
    const makeRoom = (): void => {
      clearTimeout(slow);
      if (counted) this.inFlight -= 1;
      counted = false;
      this.schedule();
    };
    const slow = setTimeout(makeRoom, SLOW_MS);
    this.inFlight += 1;
    void this.send(batch).then(makeRoom);
    this.schedule();
  }

  private async send(batch: Entry[], tries = 0): Promise<void> {
    const commits = batch.filter((entry) => entry.kind === 'commits');
    const rounds = inRounds(batch.filter((entry) => entry.kind === 'claims'));
    const sessionIds = JSON.stringify(batch.map((entry) => entry.sessionId));
    try {
      const { rows } = await this.connection.query(
        'select turnflow.run_batch($1::text::jsonb, $2::text::jsonb, $3::text::jsonb) as results',
        [sessionIds, listOf(commits), `[${rounds.map(listOf).join(',')}]`],
      );
      const { results } = rows[0] as { results: Record<Kind, unknown[]> };
      commits.forEach((entry, index) => entry.resolve(results.commits[index]));
      rounds.flat().forEach((entry, index) => entry.resolve(results.claims[index]));
    } catch (error) {
      await this.recover(batch, error, tries);
    }
  }

  private async recover(batch: Entry[], error: unknown, tries: number): Promise<void> {
    const code = rollbackCode(error);
    const pauseMs = LOCK_PAUSES_MS[tries];
    if (code !== undefined && batch.length > 1) {
      // Sent again singly, only the entry at fault fails. Savepoints would tax every batch.
      await Promise.all(batch.map((entry) => this.send([entry])));
    } else if (code !== LOCK_NOT_AVAILABLE) {
      batch.forEach((entry) => entry.reject(error));
    } else if (pauseMs !== undefined) {
      await delay(pauseMs);
      await this.send(batch, tries + 1);
    } else {
      const what = 'The session is locked by another transaction in Postgres';
      batch.forEach((entry) => entry.reject(unavailable((error as Error).cause, what)));
    }
  }
}

/** Claims are granted as a set, so one that shares a session or a key must follow in a later set. */
function inRounds(claims: Entry[]): Entry[][] {
  const rounds: Entry[][] = [];
  const nextRound = new Map<string, number>();
  for (const claim of claims) {
    const names = claim.key === undefined ? [claim.sessionId] : [claim.sessionId, claim.key];
    const round = Math.max(...names.map((name) => nextRound.get(name) ?? 0));
    for (const name of names) nextRound.set(name, round + 1);
    (rounds[round] ??= []).push(claim);
  }
  return rounds;
}

function listOf(entries: Entry[]): string {
  return `[${entries.map((entry) => entry.json).join(',')}]`;
}

/** New sessions have no row to lock beforehand, so every process must insert them in one order. */
function bySessionId(a: Entry, b: Entry): number {
  return Number(a.sessionId > b.sessionId) - Number(a.sessionId < b.sessionId);
}
