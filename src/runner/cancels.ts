import type { Cluster, Subscription } from './cluster.js';
import type { Leases } from './leases.js';

const CHANNEL = 'cancels';

/**
 * Tells whichever process runs a cancelled session to stop. Without this it would find out at its
 * next renewal. The message only prompts a look at the lease, so a late or stray one harms no turn.
 */
export class Cancels {
  private readonly subscription: Subscription | undefined;

  constructor(
    private readonly leases: Leases,
    private readonly cluster: Cluster | undefined,
  ) {
    this.subscription = cluster?.subscribe(CHANNEL, (sessionId) => void leases.verify(sessionId));
  }

  announce(sessionId: string): void {
    this.leases.abort(sessionId);
    this.cluster?.publish(CHANNEL, sessionId);
  }

  close(): void {
    this.subscription?.stop();
  }
}
