import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { startContender, TURNFLOW } from '../contenders.js';
import { sized } from '../options.js';
import { median, percentile, printTable } from '../report.js';

const AT_ONCE = sized(50, 3);
const FILE_BYTES = sized(20, 1) * 1024 * 1024;
const QUIET_MS = sized(5000, 200);

export async function uploads(postgres) {
  const server = await startContender(TURNFLOW, postgres);
  const { client } = server;
  await client.load({ ms: QUIET_MS });
  const rows = [];

  /** Times the turns of another session, one after another, for as long as the work lasts. */
  async function during(name, work) {
    const takeTurn = client.conversation();
    const startedAt = performance.now();
    const times = [];
    let isOver = false;
    const result = work.finally(() => (isOver = true));
    result.catch(() => {});
    while (!isOver) times.push(await takeTurn());
    const seconds = (performance.now() - startedAt) / 1000;
    rows.push([name, seconds, peakMb(server), median(times), percentile(times, 0.99)]);
    return result;
  }

  await during('No files', new Promise((resolve) => setTimeout(resolve, QUIET_MS)));
  const file = randomBytes(FILE_BYTES);
  const sending = Array.from({ length: AT_ONCE }, () => upload(client, file));
  const ids = await during(`${AT_ONCE} uploads`, Promise.all(sending));
  await during(`${AT_ONCE} downloads`, Promise.all(ids.map((id) => download(client, id, file))));
  await server.stop();
  printTable('Uploads', [['Meanwhile', 'Seconds', 'Peak MB', 'p50 ms', 'p99 ms'], ...rows]);
}

/** The most that the process has ever held, by Linux's own record. */
function peakMb({ pid }) {
  return Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1024;
}

async function upload({ pool }, file) {
  const boundary = randomBytes(16).toString('hex');
  const head = (names) => `--${boundary}\r\nContent-Disposition: form-data; ${names}\r\n\r\n`;
  const start = `${head('name="content"')}Hello\r\n${head('name="file"; filename="a.bin"')}`;
  const { statusCode, body } = await pool.request({
    method: 'POST',
    path: '/execute',
    headers: { 'content-type': `multipart/form-data; boundary=${boundary}` },
    body: [Buffer.from(start), file, Buffer.from(`\r\n--${boundary}--\r\n`)].values(),
  });
  const reply = await body.json();
  if (statusCode !== 200) throw new Error(`An upload was answered ${statusCode}: ${reply.detail}`);
  return reply.session_id;
}

async function download({ pool }, sessionId, file) {
  const get = async (path) =>
    (await pool.request({ method: 'GET', path: `/session/${sessionId}/${path}` })).body;
  const { items } = await (await get('messages')).json();
  let at = 0;
  for await (const piece of await get(`attachments/${items[0].attachments[0].id}`)) {
    if (!piece.equals(file.subarray(at, (at += piece.length)))) throw new Error('A file changed.');
  }
  if (at !== file.length) throw new Error('A file came back short.');
}
