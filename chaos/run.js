import { setTimeout as delay } from 'node:timers/promises';
import { query } from '../test/support/postgres-server.js';
import { checkPromises } from './checks.js';
import { createClient } from './client.js';
import { Conversation } from './conversation.js';
import { playFaults } from './faults.js';
import { Tally, Violation } from './tally.js';

const CONVERSATIONS_AT_ONCE = 32;

/** Holds conversations while the faults play, lets them end, and checks. `abort` stops it early. */
export async function runChaos(deployment, { seed, turns, abort, onFault }) {
  const { replicas, workflow, postgres } = deployment;
  const tally = new Tally();
  const pause = (ms) => delay(ms, undefined, { signal: abort.signal });
  const client = createClient({ replicas, tally, pause });
  const conversations = [];
  let faultsGoOn = true;

  async function converse() {
    while (faultsGoOn && !abort.signal.aborted) {
      const name = `c${conversations.length + 1}`;
      const conversation = new Conversation(name, { seed, client, tally, workflow, pause });
      conversations.push(conversation);
      await conversation.run().catch((error) => {
        if (!(error instanceof Violation)) throw error;
        tally.violate(error.promise, error.message);
      });
    }
  }

  const isEnough = () => tally.of('turns') >= turns || tally.violations.size > 0;
  const faults = playFaults({ seed, deployment, tally, pause, isEnough, onFault });
  const work = [
    faults.finally(() => (faultsGoOn = false)),
    ...Array.from({ length: CONVERSATIONS_AT_ONCE }, converse),
  ];
  // All of it must have stopped before the clean-up, or a fault could start a process after that.
  await Promise.all(work.map((part) => part.catch((error) => abort.abort(error))));
  abort.signal.throwIfAborted();

  // Some clients left a turn behind them.
  const running = `select from turnflow.sessions where status = 'Running'`;
  for (let polls = 0; polls < 100 && (await query(postgres.url, running)).length > 0; polls++) {
    await pause(100);
  }
  await checkPromises({ deployment, conversations, tally });
  tally.count('sessions', conversations.length);
  return tally;
}
