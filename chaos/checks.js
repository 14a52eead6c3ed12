import { query } from '../test/support/postgres-server.js';
import { checkDesk } from './desk-checks.js';
import { checkEvents } from './event-checks.js';
import { FAULT_NAMES } from './fault-schedule.js';
import { groupBy, withRows } from './rows.js';
import { checkShipping } from './shipping-checks.js';

const SESSIONS = `
  select s.id as key, s.status, s.context,
    array(select content from turnflow.messages
          where session_id = s.id and role = 'user' order by seq) as inputs,
    array(select content from turnflow.messages
          where session_id = s.id and role = 'assistant' order by seq) as responses,
    array(select task_id from turnflow.steps
          where session_id = s.id and path is null order by seq) as steps,
    array(select jsonb_build_object('path', path, 'taskId', task_id, 'action', action)
          from turnflow.steps
          where session_id = s.id and path is not null order by seq) as child_steps,
    array(select jsonb_strip_nulls(jsonb_build_object(
            'order', summary, 'outcome', status, 'by', decided_by, 'comment', comment))
          from turnflow.approvals where session_id = s.id order by created_at) as approvals
  from turnflow.sessions s where id = any ($1)`;

/** Holds what the clients were told against what Postgres, the bank and the replicas recorded. */
export async function checkPromises({ deployment, conversations, tally }) {
  const { postgres, bank, replicas } = deployment;
  const { account, desk, shipping } = conversations;
  const sessions = await query(postgres.url, 'select id, graph_id, status from turnflow.sessions');
  tally.count('sessions', sessions.length);
  for (const { id, status } of sessions) {
    if (status === 'Running') tally.violate('no session left running', `${id} is Running.`);
  }
  for (const [graph, { length }] of Object.entries({ account, shipping })) {
    const made = sessions.filter((row) => row.graph_id === graph).length;
    if (made === length) continue;
    tally.violate('each turn once', `${length} conversations made ${made} sessions of ${graph}.`);
  }
  await checkAccounts(deployment, account, tally);
  await checkDesk(postgres.url, desk, tally);
  await checkShipping(deployment, shipping, tally);
  const underRelease = new Set(account.filter((one) => one.metRelease).map(({ id }) => id));
  const ids = sessions.map(({ id }) => id);
  await checkEvents(deployment, { ids, underRelease }, tally);
  checkBank(bank, tally);
  replicas.forEach((replica) => checkReplica(replica, tally));
}

async function checkAccounts({ postgres, bank, workflow }, conversations, tally) {
  const effectsOf = groupBy(bank.effects.keys(), (effect) => effect.split('/')[0]);
  // The others broke off at a violation, which is on record.
  const over = conversations.filter(({ endsAs }) => endsAs);
  for await (const [conversation, [row]] of withRows(postgres.url, SESSIONS, over, (c) => c.id)) {
    for (const order of conversation.orders.filter(({ kind }) => kind === 'payroll')) {
      order.uninterrupted = await workflow.runUninterrupted(order, bank.receiptOf);
    }
    checkSession(conversation, row, { bank, effectsOf, workflow, tally });
    conversation.orders = [];
  }
}

function checkSession(conversation, row, { bank, effectsOf, workflow, tally }) {
  const { name, orders, interrupted, endsAs } = conversation;
  if (!row) return tally.violate('each turn once', `${name} has no session.`);
  const expect = tally.expecting(name);
  // No reply showed the stamp of an interrupted order.
  const stamp = workflow.stampIn(row.responses[orders.length]);
  const sent = interrupted ? [...orders, { ...interrupted, stamp }] : orders;
  const ids = sent.map(({ id }) => id);
  const least = workflow.expectedEnd(orders, bank.receiptOf);
  const most = workflow.expectedEnd(sent, bank.receiptOf);
  // A cancel may stop the last order at any step, but takes nothing from those before it.
  const expectList = (promise, list, actual) => {
    const length = Math.max(least[list].length, actual.length);
    expect(promise, list, actual, most[list].slice(0, length));
  };

  expect(interrupted ? 'cancel is final' : 'each turn once', 'status', row.status, endsAs);
  expect('each turn once', 'inputs', row.inputs, ids);
  expectList('each turn once', 'responses', row.responses);
  expectList('each turn once', 'steps', row.steps);
  expectList('each turn once', 'ledger', row.context.ledger ?? []);
  expect('each effect under one key', 'closing', row.context.closing, most.closing);
  const transfers = ids.flatMap((id) => effectsOf.get(id)?.toSorted() ?? []);
  expectList('each effect under one key', 'transfers', transfers);
  const childSteps = orders.flatMap(({ uninterrupted }) => uninterrupted?.childSteps ?? []);
  expect('as if uninterrupted', 'child steps', byChild(row.child_steps), byChild(childSteps));
  const decided = sent.filter(({ decision }) => decision);
  const decisions = decided.map(({ id, decision }) => ({ order: id, ...decision }));
  expect('each decision once', 'approvals', row.approvals, decisions);
}

/** Each child's steps, in order. The order between children is left to timing. */
function byChild(steps) {
  const lists = {};
  for (const { path, taskId, action } of steps) (lists[path] ??= []).push(`${taskId} ${action}`);
  return lists;
}

function checkBank({ effects }, tally) {
  const promise = 'each effect under one key';
  const allKeys = new Set();
  for (const [order, { keys, calls }] of effects) {
    if (keys.length > 1) tally.violate(promise, `${order} ran under ${keys.join(' and ')}.`);
    if (allKeys.has(keys[0])) tally.violate(promise, `${order} shared its key, ${keys[0]}.`);
    allKeys.add(keys[0]);
    // A parcel's notice is sent by each run of its task, with no `ctx.once` to spare a repeat.
    if (order.endsWith(':notice')) continue;
    tally.count('effects');
    tally.count('effects called again under their key', calls - 1);
    if (order.includes('/')) tally.count('effects in children called again', calls - 1);
  }
}

function checkReplica({ name, processes, deaths }, tally) {
  for (const { stdout, stderr } of deaths()) {
    tally.violate('clean exits', `Replica ${name} died: ${(stderr + stdout).slice(-1000)}`);
  }
  for (const { logs, build } of processes) {
    for (const { msg, err } of logs()) {
      if (msg === 'Unhandled rejection') tally.violate('no errors', `${msg}: ${err?.stack}`);
      if (msg !== 'Recovering a turn') continue;
      tally.count('turns recovered');
      if (build.isRelease) tally.count('turns recovered by the release');
    }
  }
}

/** What the run had too little of to prove anything. */
export function shortfalls(tally, turns) {
  // Small talk has no orders in it, and is seldom in a task when a fault comes.
  const mixed = Math.max(turns - tally.of('turns of small talk'), 0);
  const minimums = {
    ...Object.fromEntries(FAULT_NAMES.map((name) => [name, 1])),
    turns,
    'turns recovered': Math.max(mixed / 200, 5),
    'requests retried': Math.max(mixed / 50, 20),
    'effects called again under their key': 1,
    'approvals decided': Math.max(mixed / 20, 1),
    'approvals expired': 1,
    'decisions refused': 1,
    payrolls: Math.max(mixed / 50, 1),
    'effects in children called again': 1,
    sleeps: 1,
    cancels: 1,
    'first messages raced': 1,
    'messages during approvals': 1,
    'withdrawal races that ended approved': 1,
    'withdrawal races that ended cancelled': 1,
    'quorums reached': 1,
    'messages from staff': 1,
    'events accepted again': 1,
    'tries of events refused': 1,
    'questions answered': 1,
    'questions expired': 1,
    'sessions begun after an expiry': 1,
    'effects from the release': 1,
    'sessions served by both builds': 1,
    'turns recovered by the release': 1,
    'turns beside a locked row': 1,
    'durable retries': 1,
    'durable retries used up': 1,
    'steps shown in replies': 1,
    'steps shown on streams': 1,
    'steps shown in events': 1,
    'steps shown to effects': 1,
    'runs of pure tasks that were lost': 1,
  };
  return Object.entries(minimums)
    .filter(([name, least]) => tally.of(name) < least)
    .map(([name, least]) => `${name}: ${tally.of(name)}, and ${Math.ceil(least)} are needed`);
}
