import { messageOf } from '../graph/turnflow-error.js';
import type { Logger } from '../runner/logger.js';

/**
 * Logs an outage once, however many connections notice it and however often they retry. Only an
 * error's message is logged, since ioredis attaches the arguments of the failed command.
 */
export class OutageLog {
  private readonly down = new Set<object>();
  private readonly refusals = new Set<string>();

  constructor(
    private readonly logger: Logger,
    private readonly redis: string,
  ) {}

  lost(connection: object, error: unknown): void {
    if (this.down.size === 0) {
      const fields = { redis: this.redis, reason: messageOf(error) };
      this.logger.warn(fields, 'Redis is unavailable. Turns go on without it');
    }
    this.down.add(connection);
  }

  regained(connection: object): void {
    if (!this.down.delete(connection) || this.down.size > 0) return;
    this.refusals.clear();
    this.logger.info({ redis: this.redis }, 'Redis is available again');
  }

  /** For a Redis that works but refuses something. Each kind, such as NOPERM, is logged once. */
  refused({ message }: Error): void {
    const [kind = ''] = message.split(' ');
    if (this.refusals.has(kind)) return;
    this.refusals.add(kind);
    this.logger.warn({ redis: this.redis, reason: message }, 'Redis refused a command');
  }
}
