import { setTimeout as delay } from 'node:timers/promises';
import { query } from '../test/support/postgres-server.js';
import { checkPromises } from './checks.js';
import { createClients } from './client.js';
import { Conversation } from './conversation.js';
import { DeskConversation, SmallTalk } from './desk-conversation.js';
import { playFaults } from './fault-schedule.js';
import { removeFencing } from './remove-fencing.js';
import { ShippingConversation } from './shipping-conversation.js';
import { Violation } from './tally.js';

/** For each workflow, its conversations and their share of the clients. */
const KINDS = {
  account: { Kind: Conversation, prefix: 'c', share: 0.6 },
  desk: { Kind: DeskConversation, prefix: 'd', share: 0.24 },
  shipping: { Kind: ShippingConversation, prefix: 's', share: 0.16 },
};

/** The part of `--seconds` in which a run aims to have its turns. */
const SCHEDULE = 0.9;

/** Holds conversations while the faults play, lets them end, and checks. `abort` stops it early. */
export async function runChaos(deployment, options, { tally, abort, say }) {
  const { seed, turns, turnsPerFault, seconds = Infinity, withoutFencing } = options;
  const { replicas, workflow, postgres, leaseMs } = deployment;
  const pause = (ms) => delay(ms, undefined, { signal: abort.signal });
  const clients = createClients({ replicas, tally, pause, leaseMs });
  const conversations = { account: [], desk: [], shipping: [] };
  const work = [];
  const begin = (part) => work.push(part.catch((error) => abort.abort(error)));
  let faultsGoOn = true;

  async function converse({ Kind, prefix }, begun, mayRest = () => false) {
    while (faultsGoOn && !abort.signal.aborted) {
      if (mayRest()) {
        await pause(500);
        continue;
      }
      const name = `${prefix}${begun.length + 1}`;
      const client = clients.of(name);
      const conversation = new Kind(name, { seed, client, tally, workflow, pause, leaseMs });
      conversation.metRelease = replicas.some(({ build }) => build.isRelease);
      begun.push(conversation);
      await conversation.run().catch((error) => {
        if (!(error instanceof Violation)) throw error;
        tally.violate(error.promise, error.message);
      });
    }
  }

  function startClients(graph) {
    for (let left = Math.ceil(options.clients * KINDS[graph].share); left > 0; left--) {
      begin(converse(KINDS[graph], conversations[graph]));
    }
  }

  // The release cannot serve these.
  function afterUpgrade() {
    ['desk', 'shipping'].forEach(startClients);
    const isOnSchedule = () => tally.of('turns') / turns >= process.uptime() / seconds / SCHEDULE;
    for (let left = options.talkers; left > 0; left--) {
      begin(converse({ Kind: SmallTalk, prefix: 't' }, conversations.desk, isOnSchedule));
    }
  }

  startClients('account');
  const faults = playFaults({
    ...{ seed, turnsPerFault, deployment, clients, tally, pause, onFault: say },
    isEnough: () => tally.of('turns') >= turns,
    mustStop: () => tally.violations.size > 0 || process.uptime() >= seconds,
    afterMigration: () => withoutFencing && removeFencing(postgres.url),
    afterUpgrade,
  });
  begin(faults.finally(() => (faultsGoOn = false)));
  // All of it must have stopped before the clean-up, or a fault could start a process after that.
  for (const part of work) await part;
  abort.signal.throwIfAborted();

  say('waiting for the last turns and events');
  await settle(deployment, pause);
  say('checking');
  await checkPromises({ deployment, conversations, tally });
}

async function settle({ postgres, leaseMs }, pause) {
  // Some clients left a turn behind them.
  const running = `select from turnflow.sessions where status = 'Running'`;
  for (
    let polls = 0;
    polls < leaseMs / 10 && (await query(postgres.url, running)).length > 0;
    polls++
  ) {
    await pause(100);
  }
  // It waits as long as events keep going, since a pause may have grown to many seconds.
  const pending = 'select count(*) from turnflow.outbox where due_at is not null';
  for (let left, stillPolls = 0; left !== '0' && stillPolls < 300; await pause(200)) {
    const [{ count }] = await query(postgres.url, pending);
    stillPolls = count === left ? stillPolls + 1 : 0;
    left = count;
  }
}
