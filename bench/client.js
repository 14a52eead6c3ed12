import { Pool } from 'undici';
import { sized } from './options.js';
import { countWords, newMessage, writeReply } from './work.js';

const HEADERS = { 'content-type': 'application/json' };
const CONCURRENCY = sized(32, 4);

/** V8 goes on optimising a server's code for about this long. */
export const WARM_UP_MS = sized(10_000, 200);

/** Does `work(index)` so many times, with as many under way as there are conversations in a load. */
export async function forAll(count, work) {
  let next = 0;
  const worker = async () => {
    while (next < count) await work(next++);
  };
  await Promise.all(Array.from({ length: CONCURRENCY }, worker));
}

export class Client {
  replies = 0;

  /** `receiver` is given for a server that sends a webhook for each reply. */
  constructor(origin, receiver) {
    this.pool = new Pool(origin);
    this.receiver = receiver;
  }

  async execute(request) {
    const { statusCode, body } = await this.pool.request({
      method: 'POST',
      path: '/execute',
      headers: HEADERS,
      body: JSON.stringify(request),
    });
    const text = await body.text();
    if (statusCode !== 200) throw new Error(`The server answered ${statusCode}: ${text}`);
    this.replies += 1;
    return JSON.parse(text);
  }

  /** A function that takes a new conversation's next turn, checks the reply and gives its time. */
  conversation() {
    let session_id;
    let turns = 0;
    return async () => {
      const content = newMessage();
      const startedAt = performance.now();
      const reply = await this.execute({ session_id, content });
      const ms = performance.now() - startedAt;
      session_id = reply.session_id;
      turns += 1;
      if (reply.response !== writeReply(content, turns, countWords(content))) {
        throw new Error(`Turn ${turns} got a wrong reply: ${reply.response}`);
      }
      return ms;
    };
  }

  /**
   * Keeps `concurrency` conversations of ten turns going, each followed by a new one, until `ms`
   * have passed or `turns` have been taken. A load lasts until its last webhook has come.
   */
  async load({ concurrency = CONCURRENCY, ms = Infinity, turns = Infinity }) {
    const times = [];
    const startedAt = performance.now();
    const talk = async () => {
      while (performance.now() - startedAt < ms && times.length < turns) {
        const takeTurn = this.conversation();
        for (let turn = 0; turn < 10; turn++) times.push(await takeTurn());
      }
    };
    await Promise.all(Array.from({ length: concurrency }, talk));
    await this.receiver?.hasAll(this.replies);
    return { times, perSecond: (times.length * 1000) / (performance.now() - startedAt) };
  }

  close() {
    return this.pool.destroy();
  }
}
