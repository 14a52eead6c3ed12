import { withRows } from './rows.js';
import { SLOW_PURE_TASKS, stampsIn } from './shipping-conversation.js';

const SESSIONS = `
  select s.id as key, s.status, coalesce(s.context->'trail', '[]') as trail,
    array(select content from turnflow.messages
          where session_id = s.id and role = 'user' order by seq) as inputs,
    array(select content from turnflow.messages
          where session_id = s.id and role = 'assistant' order by seq) as responses,
    array(select jsonb_build_object(
            'task', task_id, 'error', error, 'at', extract(epoch from started_at) * 1000)
          from turnflow.steps where session_id = s.id order by seq) as steps
  from turnflow.sessions s where id = any ($1)`;

const EFFECTS = ['notice', 'label', 'postage'];
/** A clock that counts whole milliseconds may be this far behind. */
const SLACK_MS = 5;

/** Holds every stamp that was seen outside against the stored trails, and counts the retries. */
export async function checkShipping(deployment, conversations, tally) {
  const { postgres, replicas, receiver, bank, shipping } = deployment;
  const lost = new Set(replicas.flatMap(({ processes }) => processes.flatMap(pureRunsOf)));
  // The others broke off at a violation, which is on record.
  const over = conversations.filter(({ isOver }) => isOver);
  for await (const [conversation, [row]] of withRows(postgres.url, SESSIONS, over, (c) => c.id)) {
    const { name, id, parcels } = conversation;
    if (!row) {
      tally.violate('each turn once', `${name} has no session.`);
      continue;
    }
    const expect = tally.expecting(name);
    const effects = parcels.flatMap(({ id }) => EFFECTS.map((effect) => `${id}:${effect}`));
    const missing = effects.filter((effect) => !bank.effects.has(effect));
    expect('each effect under one key', 'missing effects', missing, []);

    const stored = new Set(row.trail.map(({ stamp }) => stamp));
    const shown = {
      ...conversation.shown,
      'in events': new Set(stampsIn(JSON.stringify(receiver.eventsOf(id)))),
      'to effects': new Set(effects.flatMap((effect) => bank.effects.get(effect)?.saw ?? [])),
    };
    for (const [where, stamps] of Object.entries(shown)) {
      const unstored = [...stamps].filter((stamp) => !stored.has(stamp));
      expect('nothing shown before it is stored', `lost steps shown ${where}`, unstored, []);
      tally.count(`steps shown ${where}`, stamps.size);
    }
    stored.forEach((stamp) => lost.delete(stamp));
    checkHistory(parcels, row, shipping, expect);
    checkPauses(name, row.steps, shipping, tally);
  }
  tally.count('runs of pure tasks that were lost', lost.size);
}

function pureRunsOf({ stderr }) {
  const lines = stderr.split('\n').filter((line) => SLOW_PURE_TASKS.includes(line.split(' ')[0]));
  return lines.flatMap(stampsIn);
}

function checkHistory(parcels, { status, inputs, responses, steps, trail }, shipping, expect) {
  const promise = 'each turn once';
  const planned = parcels.flatMap((parcel) => stepsOf(parcel, shipping));
  const passed = planned.filter(({ error }) => !error);
  const tasks = (list) => list.map(({ id, task }) => `${id} ${task}`);
  const outcomes = (list) => list.map(({ task, error }) => `${task} ${error ?? 'passed'}`);
  const said = trail.flatMap(({ id, task }, at) => {
    const word = { quote: 'Quoted', shipped: 'shipped', returned: 'returned' }[task];
    const soFar = trail.slice(0, at + 1).filter((entry) => entry.id === id);
    return word ? [`${word} ${soFar.map(({ stamp }) => stamp)}`] : [];
  });
  const ids = parcels.map(({ id }) => id);
  expect(promise, 'status', status, 'Completed');
  expect(promise, 'inputs', inputs, ids);
  expect(promise, 'trail', tasks(trail), tasks(passed));
  expect(promise, 'responses', responses, said);
  expect('each attempt once', 'steps', outcomes(steps), outcomes(planned));
}

function stepsOf({ id, refusals }, { ATTEMPTS }) {
  const passing = (...tasks) => tasks.map((task) => ({ id, task }));
  const refusal = (_, at) => ({ id, task: 'dispatch', error: `Refusal ${at + 1}` });
  return [
    ...passing('take', 'weigh', 'quote', 'notify', 'label'),
    ...Array.from({ length: refusals }, refusal),
    ...(refusals < ATTEMPTS ? passing('dispatch', 'file', 'shipped') : passing('returned')),
  ];
}

function checkPauses(name, steps, { BACKOFF_MS }, tally) {
  let leastMs = BACKOFF_MS;
  for (const [at, step] of steps.entries()) {
    const next = steps[at + 1];
    if (!step.error) leastMs = BACKOFF_MS;
    else if (next?.task !== step.task) tally.count('durable retries used up');
    else {
      tally.count('durable retries');
      if (next.at - step.at < leastMs - SLACK_MS) {
        tally.violate('each attempt once', `${name} was tried again before ${leastMs} ms.`);
      }
      leastMs *= 2;
    }
  }
}
