import { all, expectSame } from './client.js';
import { MANAGERS, SLOW_WORK_MS, USERS } from './deployment.js';
import { randomStream } from './random.js';
import { Violation } from './tally.js';

const ROUNDS = [
  'request',
  'request',
  'request',
  'panel',
  'panel',
  'quiz',
  'quiz',
  'doze',
  'startAgain',
];
/** A clock that counts whole milliseconds may be this far behind. */
const SLACK_MS = 5;

/** The clients of one key at the desk. They never name a session. */
export class DeskConversation {
  /** For each acknowledged message, `{ sessionId, entry }` as its reply gave them. */
  heard = [];
  /** How each request and question must have ended, in order. */
  outcomes = [];
  /** What each approval's row must say. */
  approvals = [];
  /** The acknowledged messages from staff. */
  written = [];
  isOver = false;
  #answered = [];
  #made = 0;

  constructor(name, { seed, client, tally, pause, leaseMs }) {
    Object.assign(this, { name, client, tally, pause, leaseMs });
    this.random = randomStream(seed, name);
    this.user = this.random.pick(USERS);
  }

  async run() {
    await this.start();
    await this.converse();
    await this.#say('bye');
    // Its session has finished, so a repeat that was not recognised would start another.
    const { request, reply } = this.random.pick(this.#answered);
    expectSame(await this.client.call('/execute', request), reply);
    this.#answered = [];
    this.isOver = true;
  }

  async converse() {
    for (let left = this.random.between(2, 6); left > 0; left--) {
      await this[this.random.pick(ROUNDS)]();
    }
  }

  async note() {
    await this.#say('note');
    this.tally.count('turns of small talk');
  }

  /** Two first messages race on two replicas, and one of them is sent to both. */
  async start() {
    const twice = this.#request('note');
    const [first, second, twin] = await all([
      this.#send({ ...twice, via: 0 }),
      this.#send({ ...this.#request('note'), via: 1 }),
      this.client.call('/execute', { ...twice, via: 1 }),
    ]);
    expectSame(twin, first.reply);
    if (first.sessionId !== second.sessionId) {
      throw new Violation('one session for a key', `${this.name} began two sessions at once.`);
    }
    this.tally.count('first messages raced');
  }

  async startAgain() {
    await this.#say('bye');
    await this.start();
  }

  /** The user writes during an approval, and then withdraws it just as a manager approves. */
  async request() {
    const { random } = this;
    const waitMs = random.chance(0.2) ? this.#someMs(50, 600) : undefined;
    const { id, reply } = await this.#say('request', { waitMs });
    const [approval] = reply.body.approvals;
    if (!approval) throw new Violation('each turn once', `${id} opened no approval.`);
    for (let left = random.between(0, 2); left > 0; left--) {
      const { how } = await this.#say('note');
      if (how === 'meanwhile') this.tally.count('messages during approvals');
      else if (!waitMs) throw new Violation('each message heard once', `${id} did not listen.`);
    }
    const by = random.pick(MANAGERS);
    const withdrawal = this.#request('withdraw');
    // A decision takes longer to reach its session, since its approval is read first.
    const after = (mostMs, call) => this.pause(this.#someMs(0, mostMs)).then(call);
    const [{ how }, approved] = await all([
      after(60, () => this.#send(withdrawal)),
      after(20, () => this.#approve(approval, by)),
    ]);
    const ends = [how === 'withdrew' && 'cancelled', approved && 'approved'].filter(Boolean);
    if (ends.length > 1 || (ends.length === 0 && !waitMs)) {
      throw new Violation('withdrawn or decided', `${id} ended as ${JSON.stringify(ends)}.`);
    }
    const [outcome = 'expired'] = ends;
    this.outcomes.push(`${id} ${outcome}`);
    this.approvals.push(`${id} ${outcome}${approved ? ` ${by}` : ''}`);
    this.tally.count(`withdrawal races that ended ${outcome}`);
  }

  /** Four managers vote at once for a quorum of three, and one of them also writes to the user. */
  async panel() {
    const { id, sessionId, reply } = await this.#say('panel');
    const [{ id: approvalId }] = reply.body.approvals;
    const post = async (as, path, key, body) => {
      const via = this.random.between(0, 1);
      await this.pause(this.#someMs(0, 60));
      const answer = await this.client.call(path, { as, via, key: `${id} ${key}`, body });
      const isLate = ['approval_closed', 'already_voted'].includes(answer.body.code);
      return !isLate && this.#accepted(answer) ? [as] : [];
    };
    const vote = (by, key) => post(by, `/approvals/${approvalId}`, key, { decision: 'approve' });
    const [writer, twice] = this.random.shuffle(MANAGERS);
    const message = { content: `${id} from staff`, approval_id: approvalId };
    const [wrote, ...counted] = await all([
      post(writer, `/session/${sessionId}/messages`, 'message', message),
      ...MANAGERS.map((by) => vote(by, 'vote')),
      vote(twice, 'second vote'),
    ]);
    const voters = counted.flat().sort();
    if (voters.length !== 3 || new Set(voters).size !== 3) {
      throw new Violation('each vote once', `${id} acknowledged the votes of ${voters}.`);
    }
    this.outcomes.push(`${id} approved ${voters}`);
    this.approvals.push(`${id} approved ${voters}`);
    this.written.push(...wrote.map((by) => `${message.content} by ${by}`));
    this.tally.count('quorums reached');
    this.tally.count(wrote.length > 0 ? 'messages from staff' : 'messages from staff refused');
  }

  /** An answer races its question's deadline. */
  async quiz() {
    const { id, isLate, answer } = await this.#answerAround('quiz');
    const outcome = answer.how === 'answered' ? 'answered' : 'expired';
    if (isLate && outcome === 'answered') {
      throw new Violation('answered or expired', `${id} took an answer after its deadline.`);
    }
    this.outcomes.push(`${id} ${outcome}`);
    this.tally.count(`questions ${outcome}`);
  }

  /** A message races a deadline that ends the session. */
  async doze() {
    const { id, sessionId, isLate, answer } = await this.#answerAround('doze');
    if (answer.sessionId !== sessionId) return this.tally.count('sessions begun after an expiry');
    if (isLate) throw new Violation('answered or expired', `${id} outlived its deadline.`);
  }

  async #answerAround(kind) {
    const waitMs = this.#someMs(50, 600);
    const question = await this.#say(kind, { waitMs });
    const afterMs = this.random.between(0, Math.round(waitMs * 1.5));
    await this.pause(afterMs);
    // The deadline was set before the question's reply, so only lateness is certain.
    return { ...question, isLate: afterMs > waitMs + SLACK_MS, answer: await this.#say('note') };
  }

  /** A machine that needs a longer lease needs longer races too, or one side would always win. */
  #someMs(least, most) {
    return Math.round((this.random.between(least, most) * this.leaseMs) / 1000);
  }

  #request(kind, more) {
    const { random, name: conversation } = this;
    const id = `${conversation}.${++this.#made}`;
    const workMs = random.chance(0.1) ? SLOW_WORK_MS : random.between(0, 40);
    const payload = { id, kind, workMs, ...more };
    const body = { workflow: 'desk', conversation, content: id, payload };
    return { as: this.user, via: random.between(0, 1), key: id, body };
  }

  #say(kind, more) {
    return this.#send(this.#request(kind, more));
  }

  async #send(request) {
    const reply = await this.client.call('/execute', request);
    const { session_id: sessionId, response: entry } = this.#accepted(reply).body;
    const [id, how] = entry.split(' ');
    if (id !== request.key) {
      throw new Violation('each message heard once', `${request.key} got "${entry}".`);
    }
    this.#answered.push({ request, reply });
    this.heard.push({ sessionId, entry });
    return { id, how, sessionId, reply };
  }

  async #approve({ id }, by) {
    const request = { as: by, via: 1, key: id, body: { decision: 'approve' } };
    const reply = await this.client.call(`/approvals/${id}`, request);
    return reply.body.code !== 'approval_closed' && Boolean(this.#accepted(reply));
  }

  #accepted(reply) {
    if (reply.status !== 200) {
      throw new Violation('no errors', `${this.name} got ${JSON.stringify(reply)}`);
    }
    this.tally.count('turns');
    return reply;
  }
}

/** Plain messages alone. They are checked as any other, and cost a fraction of an order. */
export class SmallTalk extends DeskConversation {
  async converse() {
    for (let left = this.random.between(15, 35); left > 0; left--) await this.note();
  }
}
