import { randomBytes } from 'node:crypto';
import { setTimeout as delay } from 'node:timers/promises';
import { GraphBuilder, NextAction } from 'turnflow';
import { callBank } from './call-bank.js';

// Ships one parcel a message, through pure tasks and others in turn. A parcel is
// { id, workMs, slowIn, refusals, isLast }. Each step adds to the `trail` a stamp that differs on
// every run of its task, so a stamp that is seen outside and is not stored betrays a lost step.

export const ATTEMPTS = 3;
export const BACKOFF_MS = 40;

const goOn = { next: NextAction.ContinueAndExecute };
const pure = { pure: true };

/** Does a task's work, and gives the parcel's stamps so far, with its own as the last. */
async function work(ctx, task) {
  const { id, workMs, slowIn } = ctx.get('parcel');
  const stamp = `stamp-${randomBytes(6).toString('hex')}`;
  if (slowIn === task) {
    // For the run's count of lost work. No promise covers a log.
    console.error(`${task} began ${stamp}`);
    await delay(workMs);
  }
  ctx.append('trail', { id, task, stamp });
  return stampsOf(ctx);
}

function stampsOf(ctx) {
  const { id } = ctx.get('parcel');
  return ctx
    .get('trail')
    .filter((entry) => entry.id === id)
    .map(({ stamp }) => stamp);
}

const silent = (task) => (ctx) => work(ctx, task).then(() => goOn);

function take(ctx) {
  ctx.set('parcel', ctx.payload);
  return silent('take')(ctx);
}

async function quote(ctx) {
  return { ...goOn, response: `Quoted ${await work(ctx, 'quote')}` };
}

/** What a task tells the bank, which includes every earlier step of the parcel. */
function effect(ctx, name) {
  return { id: `${ctx.get('parcel').id}:${name}`, saw: stampsOf(ctx), mustPass: true };
}

/** It acts at once, with no `ctx.once` that could wait for a commit on its behalf. */
async function notify(ctx) {
  const notice = effect(ctx, 'notice');
  await callBank(notice, notice.id);
  return silent('notify')(ctx);
}

/** It is declared pure, but its effect must still wait for the steps before it. */
async function label(ctx) {
  await ctx.once('label', (key) => callBank(effect(ctx, 'label'), key));
  return silent('label')(ctx);
}

async function dispatch(ctx) {
  await ctx.once('postage', (key) => callBank(effect(ctx, 'postage'), key));
  await work(ctx, 'dispatch');
  if (ctx.attempt <= ctx.get('parcel').refusals) throw new Error(`Refusal ${ctx.attempt}`);
  return goOn;
}

const finish = (task) => async (ctx) => ({
  response: `${task} ${await work(ctx, task)}`,
  next: ctx.get('parcel').isLast ? NextAction.End : NextAction.GoTo('take'),
});

export default new GraphBuilder('shipping')
  .addTask('take', take, pure)
  .addTask('weigh', silent('weigh'), pure)
  .addTask('quote', quote, pure)
  .addTask('notify', notify)
  .addTask('label', label, pure)
  .addTask('dispatch', dispatch, {
    retry: { attempts: ATTEMPTS, backoffMs: BACKOFF_MS, durable: true },
  })
  .addTask('file', silent('file'), pure)
  .addTask('shipped', finish('shipped'), pure)
  .addTask('returned', finish('returned'), pure)
  .addEdge('take', 'weigh')
  .addEdge('weigh', 'quote')
  .addEdge('quote', 'notify')
  .addEdge('notify', 'label')
  .addEdge('label', 'dispatch')
  .addEdge('dispatch', 'file')
  .addErrorEdge('dispatch', 'returned')
  .addEdge('file', 'shipped')
  .build();
