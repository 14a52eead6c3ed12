import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { completion, startModelServer } from '../support/model-server.js';
import { createDatabase, embeddedFolder } from '../support/stores.js';
import { killAll, runTurnflow, startServer } from '../support/turnflow-process.js';

const STORIES = {
  car: 'A van scraped my car in the parking lot.',
  apartment: 'A burst pipe flooded the kitchen of my apartment.',
};

const STORES = {
  memory: async () => ({ args: ['--memory'], env: {} }),
  embedded: async () => ({ args: [], env: { TURNFLOW_DATA_DIR: await embeddedFolder() } }),
  postgres: async () => ({ args: [], env: { DATABASE_URL: await createDatabase() } }),
};

afterAll(killAll);

describe.each(Object.keys(STORES))('turnflow serve on the %s store', (store) => {
  let server, args, env;
  beforeAll(async () => {
    ({ args, env } = await STORES[store]());
    server = await startServer(args, { env });
  });
  afterAll(killAll);

  async function submit(kind, cost) {
    const { session_id } = (await server.request('/execute', { content: STORIES[kind] })).body;
    await server.request('/execute', { session_id, content: `$${cost}` });
    return (await server.request('/execute', { session_id, content: 'yes' })).body;
  }
  const approve = ({ approvals }) =>
    server.request(`/approvals/${approvals[0].id}`, { decision: 'approve' });
  const stateOf = async ({ session_id }) =>
    (await server.request(`/session/${session_id}`)).body.context.data;

  test('says which store and which reader it uses', async () => {
    await server.printed(/Serving insurance_claims/);
    expect(server.logs()).toEqual(
      expect.arrayContaining([
        expect.objectContaining({ store }),
        expect.objectContaining({ reader: 'rules' }),
        expect.objectContaining({ port: server.port }),
      ]),
    );
  });

  test.each(Object.keys(STORIES))('approves a small %s claim by itself', async (kind) => {
    const reply = await submit(kind, 999);
    expect(reply.status).toBe('Completed');
    expect(await stateOf(reply)).toMatchObject({
      claim_details: { insurance_type: kind, estimated_cost: 999 },
      claim_decision: { approved: true, decided_by: 'system' },
    });
  });

  test.each(Object.keys(STORIES))('holds a large %s claim for an adjuster', async (kind) => {
    const reply = await submit(kind, 1000);
    expect(reply).toMatchObject({ waiting_for: 'approval', approvals: [{ role: 'adjuster' }] });
    expect((await approve(reply)).body.status).toBe('Completed');
    expect(await stateOf(reply)).toMatchObject({
      claim_details: { insurance_type: kind, estimated_cost: 1000 },
      claim_decision: { approved: true, decided_by: 'local' },
    });
  });

  if (store === 'embedded') {
    test('keeps a second server out of its folder', async () => {
      const { code, stderr } = await runTurnflow(['serve', '--port', '0'], { env });
      expect(code).toBe(1);
      expect(stderr).toMatch(`in use by process ${server.child.pid}`);
    });
  }

  if (store === 'memory') {
    test('prints a curl line that works in a shell, and logs none of its text', async () => {
      const [line] = await server.printed(/curl .*\n/);
      const env = { PATH: process.env.PATH };
      const { stdout } = await promisify(execFile)('sh', ['-c', line], { env });
      const { response, session_id } = JSON.parse(stdout);
      expect(response).toMatch('$800');
      await server.printed(new RegExp(session_id));
      expect(server.stdout).not.toMatch('scraped');
    });
  } else {
    test('a waiting claim survives SIGKILL and is then approved', async () => {
      const reply = await submit('car', 2400);
      expect(await server.kill('SIGKILL')).toBe('SIGKILL');
      server = await startServer(args, { env });
      expect((await approve(reply)).body.status).toBe('Completed');
      expect((await stateOf(reply)).claim_decision.approved).toBe(true);
      expect(await server.kill('SIGTERM')).toBe(0);
    });
  }
});

test('OPENAI_BASE_URL alone sends messages to a local model', async () => {
  const model = await startModelServer();
  try {
    model.reply(completion({}));
    const env = { OPENAI_BASE_URL: model.baseURL, OPENAI_MODEL: 'small' };
    const server = await startServer(['--memory'], { env });
    await server.request('/execute', { content: STORIES.car });
    expect(model.requests[0]).toMatchObject({ body: { model: 'small' } });
    expect(server.logs()).toContainEqual(expect.objectContaining({ reader: 'model' }));
  } finally {
    await model.close();
  }
});
