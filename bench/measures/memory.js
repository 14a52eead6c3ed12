import { once } from 'node:events';
import { createServer } from 'node:http';
import { setTimeout as delay } from 'node:timers/promises';
import { until } from '../../test/support/until.js';
import { startContender, TURNFLOW } from '../contenders.js';
import { sized } from '../options.js';
import { figure, printTable } from '../report.js';

const AT_ONCE = sized(1000, 20);
const TURNS = sized(60_000, 120);
const READINGS = 3;

export async function memory(postgres) {
  const model = await startSlowModel();
  const server = await startContender(TURNFLOW, postgres, { env: { BENCH_MODEL_URL: model.url } });
  const rows = [['Idle', server.residentMb()]];

  const ask = () => server.client.execute({ workflow: 'slow_model', content: 'Hello' });
  const replies = Promise.all(Array.from({ length: AT_ONCE }, ask));
  await Promise.race([replies, until(() => model.waiting.length === AT_ONCE, 60_000)]);
  // Long enough for every lease to be renewed.
  let memoryMb = 0;
  for (let second = 0; second < sized(8, 1); second++) {
    memoryMb = Math.max(memoryMb, server.residentMb());
    await delay(1000);
  }
  model.finish();
  if ((await replies).some(({ response }) => response !== 'Well, hello.')) {
    throw new Error('A turn that waited for the model got a wrong reply.');
  }
  rows.push([`${figure(AT_ONCE)} turns waiting on the model, peak`, memoryMb]);

  for (let part = 1; part <= READINGS; part++) {
    await server.client.load({ turns: TURNS / READINGS });
    const taken = ((part * TURNS) / READINGS).toLocaleString('en-US');
    rows.push([`After ${taken} more turns`, server.residentMb()]);
  }
  await server.stop();
  model.close();
  printTable('Memory', [['Server', 'Resident MB'], ...rows]);
}

/** Streams the start of each answer, and holds the rest until `finish`. */
async function startSlowModel() {
  const waiting = [];
  const chunk = (content, finish_reason) =>
    `data: ${JSON.stringify({ choices: [{ delta: { content }, finish_reason }] })}\n\n`;
  const server = createServer((req, res) => {
    req.resume();
    res.writeHead(200, { 'content-type': 'text/event-stream' }).write(chunk('Well, '));
    waiting.push(res);
  }).listen({ port: 0, host: '127.0.0.1', backlog: 2 * AT_ONCE });
  await once(server, 'listening');
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    waiting,
    finish: () => waiting.forEach((res) => res.end(`${chunk('hello.', 'stop')}data: [DONE]\n\n`)),
    close: () => server.close().closeAllConnections(),
  };
}
