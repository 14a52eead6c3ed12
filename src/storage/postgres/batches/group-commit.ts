import type { Claim } from '../../claim.js';
import type { Commit } from '../../commit.js';
import { claimOperation, commitOperation, runBatch, type Operation } from './batch.js';
import type { Connection } from '../connections/connection.js';
import { isLockTimeout, rollbackCode } from '../postgres-errors.js';
import type { SessionWrites } from './session-writes.js';

interface Entry {
  operation: Operation;
  resolve(result: unknown): void;
  reject(error: unknown): void;
}

const MAX_IN_FLIGHT = 2;
const MAX_ENTRIES = 128;
/** So many go in two halves: Postgres can then work on one while the other's tasks run. */
const SPLIT_FROM = 24;
const MAX_BYTES = 1_000_000;
/** A larger batch would hold up those behind it, and so gets a connection to itself. */
const MAX_PIPELINED_BYTES = 200_000;
/** A batch that takes longer, such as one on a dead connection, stops holding up the next. */
const SLOW_MS = 100;

/**
 * Sends the claims and commits that are ready together as one statement, so that they share a
 * round trip and a flush to disk. With no batch under way, they leave at once.
 */
export class GroupCommit {
  private readonly queue: Entry[] = [];
  /** The size of each batch that is on its way. */
  private readonly inFlight: number[] = [];
  private scheduled = false;

  constructor(
    private readonly connection: Connection,
    private readonly writes: SessionWrites,
  ) {}

  claim(claim: Claim): Promise<unknown> {
    return this.submit(claimOperation(claim));
  }

  commit(commit: Commit): Promise<boolean> {
    return this.submit(commitOperation(commit)) as Promise<boolean>;
  }

  private submit(operation: Operation): Promise<unknown> {
    return new Promise((resolve, reject) => {
      this.queue.push({ operation, resolve, reject });
      this.schedule();
    });
  }

  private schedule(): void {
    if (this.scheduled || !this.isWorthSending()) return;
    this.scheduled = true;
    // Runs once every request that has already arrived has had its say.
    setImmediate(() => {
      this.scheduled = false;
      this.dispatch(this.takeBatch());
    });
  }

  /** A batch's fixed cost is large, so a second waits until it is half the first's size. */
  private isWorthSending(): boolean {
    const { queue, inFlight } = this;
    const [other = 0] = inFlight;
    return queue.length > 0 && inFlight.length < MAX_IN_FLIGHT && queue.length * 2 >= other;
  }

  private takeBatch(): Entry[] {
    const { queue, inFlight } = this;
    const inHalves = inFlight.length === 0 && queue.length >= SPLIT_FROM;
    const most = Math.min(inHalves ? Math.ceil(queue.length / 2) : Infinity, MAX_ENTRIES);
    const committing = new Set<string>();
    let count = 0;
    let bytes = 0;
    for (const { operation } of queue) {
      if (count === most || bytes > MAX_BYTES) break;
      if (operation.kind === 'commit') {
        // A commit's rows are known by their session, so a second one waits for the next batch.
        if (committing.has(operation.sessionId)) break;
        committing.add(operation.sessionId);
      }
      count += 1;
      bytes += operation.bytes;
    }
    return queue.splice(0, count);
  }

  private dispatch(batch: Entry[]): void {
    let counted = true;
    const makeRoom = (): void => {
      clearTimeout(slow);
      if (counted) this.inFlight.splice(this.inFlight.indexOf(batch.length), 1);
      counted = false;
      this.schedule();
    };
    const slow = setTimeout(makeRoom, SLOW_MS);
    this.inFlight.push(batch.length);
    void this.send(batch).then(makeRoom);
    this.schedule();
  }

  private async send(entries: Entry[]): Promise<void> {
    const batch: Entry[] = [];
    for (const entry of entries) {
      // A session that is known to be locked would fail every batch that it joined.
      if (this.writes.isContended(entry.operation.sessionId)) this.sendAlone(entry);
      else batch.push(entry);
    }
    if (batch.length === 0) return;
    try {
      const operations = batch.map((entry) => entry.operation);
      const bytes = operations.reduce((sum, operation) => sum + operation.bytes, 0);
      const results = await runBatch(this.connection, operations, bytes <= MAX_PIPELINED_BYTES);
      for (const { operation, resolve } of batch) resolve(results.get(operation));
    } catch (error) {
      // Sent again singly, only the entry at fault fails. Savepoints would tax every batch.
      const mayPassAlone = batch.length > 1 && rollbackCode(error) !== undefined;
      for (const entry of batch) {
        if (mayPassAlone || isLockTimeout(error)) this.sendAlone(entry);
        else entry.reject(error);
      }
    }
  }

  private sendAlone({ operation, resolve, reject }: Entry): void {
    const write = async () => (await runBatch(this.connection, [operation])).get(operation);
    this.writes.run(operation.sessionId, write, { isContended: true }).then(resolve, reject);
  }
}
