import pg from 'pg';
import { send } from './client.js';
import { SLOW_WORK_MS } from './deployment.js';
import { pastTakeover } from './faults.js';

const PROMISE = 'a lock holds up one session';
/** A write gives up on a lock after about two seconds. */
const REFUSAL_PATIENCE_MS = 30_000;

/** An account in a slow task, whose commit is still to come. Its order names its conversation. */
const LOCK = `
  select id, owner, split_part(context#>>'{order,id}', '.', 1) as name from turnflow.sessions
  where status = 'Running' and tries = 1 and graph_id = 'account' and current_task_id = 'move'
    and context#>'{order,workMs}' = '${SLOW_WORK_MS}'
  order by updated_at desc limit 1 for update skip locked`;

/** Holds a session's row in mid-turn, for longer than its lease. Only that session may suffer. */
export async function lockRow(scene) {
  const { postgres, replicas, client, pause } = scene;
  // A 503 that is left over from an earlier fault must not be blamed on this one.
  for (const via of replicas.keys()) await client.call('/ready', { via });
  const holder = new pg.Client({ connectionString: postgres.url });
  await holder.on('error', () => {}).connect();
  try {
    await holder.query('begin');
    for (let polls = 0; polls < 250; polls++) {
      const [victim] = (await holder.query(LOCK)).rows;
      if (victim) return await watchOthers(victim, scene);
      await pause(40);
    }
    return false;
  } finally {
    await holder.end();
  }
}

async function watchOthers(victim, { replicas, clients, client, random, pause, leaseMs, tally }) {
  const [lockedAt, turnsBefore] = [performance.now(), tally.of('turns')];
  function blame({ name, what, sentAt, reply }) {
    if (name === victim.name || sentAt < lockedAt) return;
    tally.violate(PROMISE, `With ${victim.name} locked, ${what} gave ${JSON.stringify(reply)}`);
  }
  clients.on('unavailable', blame);

  // These must be refused. One that took effect even so would show in the session's final status.
  const request = { as: victim.owner, body: {} };
  const cancel = (one) => send(one, `/session/${victim.id}/cancel`, request, REFUSAL_PATIENCE_MS);
  const [refusals] = await Promise.all([
    Promise.all(replicas.map(cancel)),
    pause(pastTakeover(random, leaseMs)),
  ]);
  for (const reply of refusals.filter((one) => one?.status !== 503)) {
    tally.violate(PROMISE, `A cancel of the locked ${victim.name} gave ${JSON.stringify(reply)}`);
  }

  // The lock stays until all others have what they wait for, so whoever it holds up gives up.
  const others = [...clients.waiting].filter(({ name }) => name !== victim.name);
  const readiness = replicas.map((_, via) => client.call('/ready', { via }));
  const ends = await Promise.allSettled([...others.map(({ ended }) => ended), ...readiness]);
  for (const { reason } of ends.filter(({ status }) => status === 'rejected')) {
    tally.violate(PROMISE, `With ${victim.name} locked, ${reason.message}`);
  }
  clients.off('unavailable', blame);
  tally.count('turns beside a locked row', tally.of('turns') - turnsBefore);
  return refusals.every((reply) => reply?.body.code === 'storage_unavailable');
}
