import { Pool } from 'undici';
import { countWords, newMessage, writeReply } from './work.js';

const HEADERS = { 'content-type': 'application/json' };

export class Client {
  constructor(origin) {
    this.pool = new Pool(origin);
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
   * have passed or `turns` have been taken.
   */
  async load({ concurrency = 32, ms = Infinity, turns = Infinity }) {
    const times = [];
    const startedAt = performance.now();
    const talk = async () => {
      while (performance.now() - startedAt < ms && times.length < turns) {
        const takeTurn = this.conversation();
        for (let turn = 0; turn < 10; turn++) times.push(await takeTurn());
      }
    };
    await Promise.all(Array.from({ length: concurrency }, talk));
    return { times, perSecond: (times.length * 1000) / (performance.now() - startedAt) };
  }

  close() {
    return this.pool.destroy();
  }
}
