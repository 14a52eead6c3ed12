import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import {
  forEach,
  GraphBuilder,
  loadWorkflow,
  NextAction,
  parallel,
  plan,
  subgraph,
  taskKind,
} from 'turnflow';
import { z } from 'zod';
import { openStore } from '../../support/stores.js';
import { until } from '../../support/until.js';
import { SECRET, serve } from '../api.js';
import { openStream, readStream } from '../event-reader.js';

const wait = () => ({ next: NextAction.WaitForInput });
const go = () => ({ next: NextAction.ContinueAndExecute });
const setting = (state, then) => (ctx) => {
  for (const [key, value] of Object.entries(state)) ctx.set(key, value);
  return then();
};
const single = (options, task) => new GraphBuilder('flow', options).addTask('work', task).build();

async function yaml(text) {
  const folder = mkdtempSync(join(tmpdir(), 'turnflow-'));
  writeFileSync(join(folder, 'flow.yaml'), text);
  try {
    return await loadWorkflow(join(folder, 'flow.yaml'));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** All that a caller can read of a session, as text. */
async function read(api, id, token = 'ann') {
  const paths = [`/session/${id}`, `/session/${id}/steps`, '/sessions'];
  const replies = await Promise.all(paths.map((path) => api.as(token).get(path).expect(200)));
  const { stepCount, replyCount } = await api.storage.get(id);
  const stream = await openStream(api, `/session/${id}/events`, { token });
  await until(() => stream.events.at(-1)?.id === stepCount + 2 * replyCount);
  stream.leave();
  return [...replies.map(({ text }) => text), JSON.stringify(stream.events)].join('\n');
}

async function expectKept(api, id, secret = SECRET) {
  expect(await read(api, id)).not.toContain(secret);
  expect(await read(api, id, 'olga:ops')).toContain(secret);
}

/** Leaves a session as a process of storage format 1 would have. */
async function forgetRecord({ storage }, id) {
  const session = await storage.get(id);
  delete session.progress.hidden;
  await storage.save(session);
}

const start = async (api) => (await api.ann.execute({})).body.session_id;
const deploy = ({ storage }, graphs) => serve({ storage, graphs });

describe('a hidden key', () => {
  const approving = (into) =>
    yaml(`
id: flow
tasks:
  review: { use: approval, with: { role: manager, summary: Refund, into: ${into} } }
`);

  async function decided(api, decision) {
    const { session_id, approvals } = (await api.ann.execute({})).body;
    const path = `/approvals/${approvals[0].id}`;
    await api
      .as('max:manager')
      .post(path, { decision: 'reject', ...decision })
      .expect(200);
    return session_id;
  }

  test.each(['memory', 'postgres'])('outlasts a renamed into, on %s', async (kind) => {
    const storage = await openStore[kind]();
    const api = await serve({ storage, graphs: await approving('verdict') });
    const id = await decided(api, { payload: SECRET });
    await expectKept(await deploy(api, await approving('ruling')), id);
    await storage.close();
  });

  test('shows the owner neither the items appended to it nor that there were any', async () => {
    const work = (ctx) => (ctx.append('log', SECRET), wait());
    const api = await serve({ graphs: [single({ hidden: ['log'] }, work)] });
    const id = await start(api);
    await expectKept(api, id);
    expect(await read(api, id)).not.toContain('appended');
  });

  test("keeps an approver's comment even in a session that has no record", async () => {
    const api = await serve({ graphs: await approving('verdict') });
    const id = await decided(api, { comment: SECRET });
    await forgetRecord(api, id);
    await expectKept(await deploy(api, await approving('ruling')), id);
  });

  test('stays hidden once off the list, in forks too, but not in new sessions', async () => {
    const task = setting({ risk: SECRET }, wait);
    const api = await serve({ graphs: single({ hidden: ['risk'] }, task) });
    const id = await start(api);
    const later = await deploy(api, single({}, task));
    await later.ann.execute({ session_id: id, content: 'Hi' }).expect(200);
    await expectKept(later, id);
    await expectKept(later, (await later.runner.fork(id, { step: 1, owner: 'ann' })).id);
    const fresh = await start(later);
    expect(await read(later, fresh)).toContain(SECRET);
    expect((await later.storage.get(fresh)).progress.hidden).toBeUndefined();
  });

  test('stays hidden in a starting state that no turn has seen', async () => {
    const api = await serve({ graphs: single({ hidden: ['risk'] }, wait) });
    const { id } = await api.runner.start({ owner: 'ann', state: { risk: SECRET } });
    const later = await deploy(api, single({}, wait));
    expect((await later.ann.get(`/session/${id}`)).body.context.data).toEqual({});
  });

  test('is kept from a stream on a replica that does not know it', async () => {
    const old = await serve({ graphs: single({}, wait) });
    const id = await start(old);
    const stream = await openStream(old, `/session/${id}/events`);
    await stream.sees('done');
    const next = await deploy(old, single({ hidden: ['risk'] }, setting({ risk: SECRET }, go)));
    await next.ann.execute({ session_id: id, content: 'Hi' }).expect(200);
    expect(JSON.stringify(await stream.ended)).not.toContain(SECRET);
    await expectKept(old, id);
  });

  test.each([
    ['renames it', ({ risk }) => risk],
    ['takes a part of it', ({ risk }) => risk.note.toUpperCase()],
  ])('stays hidden when a migration %s', async (_, move) => {
    const write = setting({ risk: { note: 'XYZZY' }, name: 'Ann' }, wait);
    const migrate = ({ state }) => ({ state: { score: move(state), fullName: state.name } });
    const inChild = (options, task) => single({}, subgraph(single(options, task)));
    for (const build of [single, inChild]) {
      const api = await serve({ graphs: build({ hidden: ['risk'] }, write) });
      const id = await start(api);
      const rewrite = (ctx) => setting({ score: ctx.get('score') }, wait)(ctx);
      const later = await deploy(api, build({ version: 2, migrate }, rewrite));
      const events = await readStream(later, '/execute', {
        body: { session_id: id, content: 'a' },
      });
      expect(JSON.stringify(events)).not.toContain('XYZZY');
      await expectKept(later, id, 'XYZZY');
      expect(await read(later, id)).toContain('"fullName":"Ann"');
    }
  });

  test('may come from a graph that only a plan runs', async () => {
    const scoring = single({ hidden: ['risk'] }, setting({ risk: SECRET }, go));
    const kinds = [
      taskKind({ name: 'score', settings: z.object({}), create: () => subgraph(scoring) }),
    ];
    const from = () => ({ tasks: { score: { use: 'score' } } });
    const api = await serve({ graphs: single({}, plan({ from, kinds, allow: ['score'] })) });
    const events = await readStream(api, '/execute', { body: {} });
    expect(JSON.stringify(events)).not.toContain(SECRET);
    await expectKept(api, events[0].data.session_id);
  });
});

describe('the keys of a hidden object', () => {
  const state = { suspects: { [`a/": ${SECRET}`]: 1, [SECRET]: 2 }, shops: { acme: 1 } };
  const looping = (loop) =>
    new GraphBuilder('flow', { hidden: ['suspects'] })
      .addTask('load', setting(state, go))
      .addTask('check', loop)
      .addEdge('load', 'check')
      .build();
  const run = (ctx) => {
    ctx.emit('progress', 1);
    ctx.emitToken('Checked.');
    return { response: 'Checked.', ...go() };
  };
  const over = (items, more?) => forEach({ items, run, into: 'results', ...more });
  const suspects = (ctx) => ctx.get('suspects');
  const slow = { run: () => new Promise(() => {}), timeoutMs: 1 };

  test.each([
    ['a key', looping(over(suspects))],
    ['the whole state', looping(over((ctx) => structuredClone(ctx.getAll()).suspects))],
    ['a branch', looping(parallel({ one: over(suspects) }))],
    [
      'an inner loop',
      looping(over(() => [1], { run: forEach({ items: suspects, run }), into: 'all' })),
    ],
    [
      "an outer loop's item",
      looping(over((ctx) => [suspects(ctx)], { run: over((ctx) => ctx.item.value) })),
    ],
    [
      "a subgraph's input",
      looping(
        subgraph({
          graph: single(
            {},
            over((ctx) => ctx.get('people')),
          ),
          input: (ctx) => ({ people: suspects(ctx) }),
        }),
      ),
    ],
    ['a loop that times out', looping(over(suspects, { run: slow }))],
    [
      'an expression',
      yaml(`
id: flow
hidden: [suspects]
tasks:
  load: { use: set, with: { suspects: { ${SECRET}: 1 } } }
  check:
    use: for_each
    with: { items: '{{ state.suspects }}', into: results, run: { use: say, with: { text: Hi } } }
edges: [{ from: load, to: check }]
`),
    ],
  ])('do not reach the owner through %s', async (_, graphs) => {
    const api = await serve({ graphs: await graphs });
    const events = await readStream(api, '/execute', { body: {} });
    const reply = await api.ann.execute({});
    expect(JSON.stringify(events) + reply.text).not.toContain(SECRET);
    await expectKept(api, reply.body.session_id);
    const steps = await api.as('olga:ops').get(`/session/${reply.body.session_id}/steps`);
    expect(steps.body.items.map(({ path }) => path).join()).toContain(SECRET);
  });

  test('become numbers that tell the items apart, while visible keys stay', async () => {
    async function shown(items) {
      const api = await serve({ graphs: looping(over(items)) });
      const { body } = await api.ann.get(`/session/${await start(api)}/steps`);
      return [body.items.flatMap(({ path }) => path ?? []), body.items.at(-1).changes];
    }
    expect(await shown(suspects)).toEqual([['check/#1', 'check/#2'], {}]);
    expect(await shown((ctx) => ctx.getAll().shops)).toEqual([
      ['check/acme'],
      { results: { acme: null } },
    ]);
    expect(await shown((ctx) => Object.values(suspects(ctx)))).toEqual([
      ['check/0', 'check/1'],
      { results: [null, null] },
    ]);
  });

  test('are kept in a session that has no record, whose failure names one', async () => {
    const api = await serve({ graphs: looping(over(suspects, { run: slow })) });
    const session = await api.storage.get(await start(api));
    await api.storage.save({ ...session, error: session.progress.root.error });
    await forgetRecord(api, session.id);
    await expectKept(api, session.id);
    const { error } = (await api.ann.get(`/session/${session.id}`)).body;
    expect(error.detail).toBe('Task "item" did not finish within 1 ms.');
  });
});
