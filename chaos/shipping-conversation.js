import { expectSame } from './client.js';
import { SLOW_WORK_MS, USERS } from './deployment.js';
import { randomStream } from './random.js';
import { Violation } from './tally.js';

export const SLOW_PURE_TASKS = ['weigh', 'quote', 'label', 'file', 'shipped'];

export const stampsIn = (text) => text.match(/stamp-[\da-f]{12}/g) ?? [];

/** One session's parcels. It keeps every stamp that it was shown, and where. */
export class ShippingConversation {
  id;
  /** The acknowledged parcels. */
  parcels = [];
  shown = { 'in replies': new Set(), 'on streams': new Set() };
  isOver = false;

  constructor(name, { seed, client, tally }) {
    Object.assign(this, { name, client, tally });
    this.random = randomStream(seed, name);
    this.user = this.random.pick(USERS);
  }

  async run() {
    for (let left = this.random.between(2, 8); left > 0; left--) {
      const stopFollowing = this.id && this.random.chance(0.5) ? this.#follow() : undefined;
      await this.#ship(left === 1).finally(stopFollowing);
    }
    this.isOver = true;
  }

  async #ship(isLast) {
    const { random } = this;
    const parcel = {
      id: `${this.name}.${this.parcels.length + 1}`,
      workMs: random.chance(0.7) ? SLOW_WORK_MS : 0,
      slowIn: random.pick([...SLOW_PURE_TASKS, 'dispatch']),
      refusals: random.chance(0.3) ? random.between(1, 3) : 0,
      isLast,
    };
    const body = { workflow: 'shipping', session_id: this.id, content: parcel.id, payload: parcel };
    const request = { key: parcel.id, body };
    const reply = await this.#call('/execute', request);
    this.id ??= reply.body.session_id;
    this.parcels.push(parcel);
    this.tally.count('turns');
    if (parcel.refusals === 0) return;

    // The reply came with the first refusal. Only reads follow, so the retries need no prompt.
    await this.client.poll(`${parcel.id} was never tried again.`, async () => {
      const { body } = await this.#call(`/session/${this.id}`);
      if (body.status === 'Error') throw new Violation('no errors', `${this.name} is in Error.`);
      return body.status === (isLast ? 'Completed' : 'Paused');
    });
    expectSame(await this.#call('/execute', request), reply);
  }

  async #call(path, request) {
    const reply = await this.client.call(path, { ...this.#caller(), ...request });
    const text = JSON.stringify(reply);
    if (reply.status !== 200) throw new Violation('no errors', `${this.name} got ${text}`);
    this.#see('in replies', text);
    return reply;
  }

  #follow() {
    const path = `/session/${this.id}/events?after=latest`;
    return this.client.listen(path, this.#caller(), (line) => this.#see('on streams', line));
  }

  #see(where, text) {
    // A copy, since a match would keep its whole text in memory.
    for (const stamp of stampsIn(text)) this.shown[where].add(Buffer.from(stamp).toString());
  }

  #caller() {
    return { as: this.user, via: this.random.between(0, 1) };
  }
}
