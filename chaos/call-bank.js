import { request } from 'node:http';
import { text } from 'node:stream/consumers';

/** The workflows' one effect. The bank knows it as `id`, and gives its receipt. */
export async function callBank({ id, workMs, saw, mustPass }, key) {
  const body = JSON.stringify({ order: id, key, pid: process.pid, workMs, saw, mustPass });
  const reply = await new Promise((resolve, reject) => {
    request(process.env.CHAOS_BANK_URL, { method: 'POST' }, resolve).on('error', reject).end(body);
  });
  const receipt = await text(reply);
  if (reply.statusCode !== 200) throw new Error(`The bank answered ${reply.statusCode}.`);
  return receipt;
}
