import type pg from 'pg';

/** A connection that has been silent for longer may be stuck, and gets no further statement. */
const LONGEST_SILENCE_MS = 25;

/** A connection out of the pool. It goes back when the last statement on it has ended. */
export class Checkout {
  private statements = 1;
  private isBroken = false;
  private heardAt = performance.now();

  constructor(
    readonly client: pg.PoolClient,
    private readonly giveBack: (isBroken: boolean) => void,
  ) {}

  /** Counts one more statement, unless the connection is gone, broken or slow. */
  share(): boolean {
    if (this.statements === 0 || this.isBroken) return false;
    if (performance.now() - this.heardAt > LONGEST_SILENCE_MS) return false;
    this.statements += 1;
    return true;
  }

  release(isBroken = false): void {
    this.isBroken ||= isBroken;
    this.heardAt = performance.now();
    if (--this.statements === 0) this.giveBack(this.isBroken);
  }
}

/**
 * Lets a batch follow the one before it on the same connection, without waiting for its answer.
 * Each is still a transaction of its own. Postgres then works on one batch while this process runs
 * the other's tasks, which takes 10 to 20% more turns than two connections that finish together.
 */
export class Pipeline {
  private open: Checkout | undefined;
  private readonly direct = new WeakMap<pg.PoolClient, boolean>();

  constructor(private readonly pool: pg.Pool) {}

  /** The connection of the batch under way. Whoever waits for the pool gets it first. */
  join(): Checkout | undefined {
    return this.pool.waitingCount === 0 && this.open?.share() ? this.open : undefined;
  }

  /** Opens a connection to the batches that follow, if it leads straight to Postgres. */
  async offer(checkout: Checkout, timeoutMs: number): Promise<void> {
    const { client } = checkout;
    if (!this.direct.has(client)) this.direct.set(client, await isDirect(client, timeoutMs));
    if (this.direct.get(client)) this.open = checkout;
  }
}

/**
 * PgBouncer can hand a backend to another client with half of a pipelined statement in it. A pooler
 * gives itself away by the process id that it makes up.
 */
async function isDirect(client: pg.PoolClient, timeoutMs: number): Promise<boolean> {
  const statement = { text: 'select pg_backend_pid() as id', query_timeout: timeoutMs };
  const { rows } = await client.query<{ id: unknown }>(statement);
  return 'processID' in client && Number(rows[0]?.id) === client.processID;
}
