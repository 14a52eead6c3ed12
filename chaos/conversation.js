import { all, expectSame } from './client.js';
import { MANAGERS, SLOW_WORK_MS, TREASURY, USERS } from './deployment.js';
import { randomStream } from './random.js';
import { Violation } from './tally.js';

const ROUNDS = [
  ...Array(3).fill('deposit'),
  ...Array(3).fill('withdraw'),
  'depositInBackground',
  'depositTwiceAtOnce',
  'raceDeposits',
  'nap',
  ...Array(2).fill('payroll'),
];
const ENDINGS = [...Array(5).fill('close'), 'closeAndLeave', 'cancelInMidTurn', 'cancelInReview'];

/** One session's clients. It keeps what they were told, for the checks to hold against Postgres. */
export class Conversation {
  id;
  /** The acknowledged orders, in the sequence that the replies gave them. */
  orders = [];
  /** An acknowledged order that a cancel may have stopped at any step. */
  interrupted;
  /** The status in which the session must end. Unset if the conversation broke off. */
  endsAs;
  /** Requests with their replies, which a repeat must give again. */
  #answered = [];
  #made = 0;

  constructor(name, { seed, client, tally, workflow, pause }) {
    Object.assign(this, { name, client, tally, workflow, pause });
    this.random = randomStream(seed, name);
    this.user = this.random.pick(USERS);
  }

  async run() {
    await this[this.random.pick(['deposit', 'depositInBackground', 'depositTwiceAtOnce'])]();
    for (let left = this.random.between(2, 9); left > 0; left--) {
      await this[this.random.pick(ROUNDS)]();
    }
    const { path, request, reply } = this.random.pick(this.#answered);
    const endsAs = await this[this.random.pick(ENDINGS)]();
    expectSame(await this.client.call(path, request), reply);
    this.#answered = [];
    this.endsAs = endsAs;
  }

  async deposit() {
    const order = this.#order('deposit');
    this.#expectBooked(order, await this.#send(order));
  }

  async depositInBackground() {
    const order = this.#order('deposit');
    await this.#send(order, { async: true });
    await this.#settled();
    this.#expectBooked(order, await this.#send(order, { repeat: true }));
  }

  async depositTwiceAtOnce() {
    const order = this.#order('deposit');
    const [reply, twin] = await all([
      this.#send(order, { via: 0 }),
      this.#send(order, { via: 1, repeat: true }),
    ]);
    expectSame(twin, reply);
    this.#expectBooked(order, reply);
  }

  async raceDeposits() {
    const orders = [this.#order('deposit'), this.#order('deposit')];
    const replies = await all(orders.map((order, via) => this.#send(order, { via })));
    const sequence =
      replies[0].body.response === this.#nextBooking(orders[0], replies[0]) ? [0, 1] : [1, 0];
    for (const index of sequence) this.#expectBooked(orders[index], replies[index]);
  }

  async nap() {
    const order = this.#order('nap', { waitMs: this.random.between(1, 300) });
    await this.#send(order);
    await this.#settled();
    this.orders.push(order);
    this.tally.count('sleeps');
  }

  /** Up to three managers decide at once, and a deadline may race them. */
  async withdraw() {
    const { random } = this;
    const waitMs = random.chance(0.3) ? random.between(20, 200) : undefined;
    const order = this.#order('withdraw', { waitMs });
    const approval = await this.#requestApproval(order);
    const managers = random.shuffle(MANAGERS).slice(0, random.between(waitMs ? 0 : 1, 3));
    const decisions = await all(managers.map((by, via) => this.#decide(approval, by, via)));
    const [won, ...others] = decisions.filter(Boolean);
    if (others.length > 0 || (!won && !waitMs)) {
      const winners = decisions.filter(Boolean).length;
      throw new Violation('each decision once', `${order.id} had ${winners} winning decisions.`);
    }
    order.decision = won?.decision ?? { outcome: 'expired' };
    this.tally.count(won ? 'approvals decided' : 'approvals expired');
    if (won) return this.#expectBooked(order, won.reply);
    await this.#settled();
    this.orders.push(order);
  }

  /** The signal comes before the order, before the decision, after it, or at the same moment. */
  async payroll() {
    const { random } = this;
    const order = this.#order('payroll', { payees: random.between(2, 4) });
    const timing = random.pick(['early', 'first', 'last', 'racing']);
    const signal = () => this.#signalFunds(order);
    if (timing === 'early') await signal();
    const approval = await this.#requestApproval(order);
    const decide = async () => {
      const won = await this.#decide(approval, random.pick(MANAGERS), 0);
      if (!won) throw new Violation('each decision once', `${order.id} could not be decided.`);
      order.decision = won.decision;
    };
    if (timing === 'first') await signal();
    await all(timing === 'racing' ? [decide(), signal()] : [decide()]);
    if (timing === 'last') await signal();
    // The booking may be in the signal's turn, whose response its sender may not read.
    await this.#settled();
    this.orders.push(order);
    this.tally.count('payrolls');
    this.tally.count('approvals decided');
  }

  async close(options) {
    const order = this.#order('close');
    await this.#send(order, options);
    this.orders.push(order);
    return 'Completed';
  }

  closeAndLeave() {
    return this.close({ async: true });
  }

  async cancelInMidTurn() {
    this.interrupted = this.#order('deposit', { workMs: SLOW_WORK_MS });
    await this.#send(this.interrupted, { async: true });
    await this.pause(this.random.between(0, SLOW_WORK_MS + 200));
    return this.#cancel();
  }

  async cancelInReview() {
    const order = (this.interrupted = this.#order('withdraw'));
    const approval = await this.#requestApproval(order);
    const [status, won] = await all([this.#cancel(), this.#decide(approval, MANAGERS[0], 1)]);
    order.decision = won?.decision ?? { outcome: 'cancelled' };
    return status;
  }

  #order(kind, more) {
    const workMs = this.random.chance(0.2) ? SLOW_WORK_MS : this.random.between(0, 80);
    return { id: `${this.name}.${++this.#made}`, kind, workMs, ...more };
  }

  async #send(order, { async, repeat, via = this.random.between(0, 1) } = {}) {
    // A repeat must match the first request, which may have been the one that made the session.
    const session_id = this.orders.length === 0 ? null : this.id;
    const body = { session_id, content: order.id, payload: order };
    const request = { as: this.user, via, key: order.id, async, body: structuredClone(body) };
    const reply = await this.client.call('/execute', request);
    this.#accept('/execute', request, reply);
    this.id ??= reply.body.session_id;
    if (!repeat) this.tally.count('turns');
    return reply;
  }

  async #requestApproval(order) {
    const [approval] = (await this.#send(order)).body.approvals;
    if (!approval) throw new Violation('each turn once', `${order.id} opened no approval.`);
    return approval;
  }

  /** Gives nothing if someone else, a deadline or a cancel came first. */
  async #decide(approval, by, via) {
    const [decision, outcome] = this.random.chance(0.7)
      ? ['approve', 'approved']
      : ['reject', 'rejected'];
    const path = `/approvals/${approval.id}`;
    const request = { as: by, via, key: approval.id, body: { decision, comment: `From ${by}` } };
    const reply = await this.client.call(path, request);
    if (reply.body.code === 'approval_closed') return void this.tally.count('decisions refused');
    this.#accept(path, request, reply);
    this.tally.count('turns');
    return { reply, decision: { outcome, by, comment: request.body.comment } };
  }

  async #signalFunds({ id }) {
    const path = `/session/${this.id}/signal/funds`;
    const request = { as: TREASURY, via: 1, key: `${id} funds`, body: { payload: id } };
    const reply = await this.client.call(path, request);
    // A signal that is stored gets 202 when an outage keeps its turn from ending.
    if (reply.status !== 202) this.#accept(path, request, reply);
    this.tally.count('turns');
  }

  async #cancel() {
    const path = `/session/${this.id}/cancel`;
    const request = { as: this.user, via: this.random.between(0, 1), body: {} };
    this.#accept(path, request, await this.client.call(path, request));
    this.tally.count('cancels');
    return 'Cancelled';
  }

  /** Only reads, so that it prompts no recovery. */
  #settled() {
    const request = { as: this.user, via: this.random.between(0, 1) };
    return this.client.poll(`${this.name} never came to wait for its user.`, async () => {
      const { body } = await this.client.call(`/session/${this.id}`, request);
      if (body.status === 'Error') throw new Violation('no errors', `${this.name} is in Error.`);
      return body.waiting_for === 'user';
    });
  }

  #accept(path, request, reply) {
    if (reply.status === 200) this.#answered.push({ path, request, reply });
    else if (reply.status !== 202 || !request.async) {
      throw new Violation('no errors', `${this.name}: ${path} gave ${JSON.stringify(reply)}`);
    }
  }

  #nextBooking({ id }, { body }) {
    const { bookingOf, stampIn } = this.workflow;
    return bookingOf({ id, stamp: stampIn(body.response) }, this.orders.length + 1);
  }

  #expectBooked(order, reply) {
    const expected = this.#nextBooking(order, reply);
    const { response } = reply.body;
    if (response !== expected) {
      throw new Violation('each turn once', `Expected "${expected}", got "${response}"`);
    }
    this.orders.push({ ...order, stamp: this.workflow.stampIn(response) });
  }
}
