import { randomUUID } from 'node:crypto';
import { setTimeout as delay } from 'node:timers/promises';
import { GraphBuilder, NextAction } from 'turnflow';
import { callBank } from './call-bank.js';
import { payroll } from './payroll.js';

export { runUninterrupted } from './payroll.js';

// An account that takes one order a message, and books each as one entry of its ledger.
// An order is { id, kind, workMs?, waitMs?, payees? }, and is the payload of a message of its id.
// The release serves it too, so it may use only what the release offers or ignores.

const FIRST_TASK = {
  deposit: 'move',
  withdraw: 'review',
  nap: 'nap',
  payroll: 'payroll',
  close: 'close',
};
const goOn = { next: NextAction.ContinueAndExecute };

function take(ctx) {
  if (ctx.get('ledger') && !ctx.resumed) return { next: NextAction.WaitForInput };
  ctx.set('order', ctx.payload);
  return { next: NextAction.GoTo(FIRST_TASK[ctx.payload.kind], { execute: true }) };
}

function review(ctx) {
  const order = ctx.get('order');
  if (!ctx.decision) {
    const request = { role: 'manager', summary: order.id, expiresInMs: order.waitMs };
    return { next: NextAction.WaitForApproval(request) };
  }
  const { outcome, by } = ctx.decision;
  ctx.set('order', { ...order, verdict: verdictOf({ outcome, by }) });
  return { next: NextAction.GoTo(outcome === 'approved' ? 'move' : 'book', { execute: true }) };
}

function nap(ctx) {
  const order = ctx.get('order');
  if (order.verdict) return goOn;
  ctx.set('order', { ...order, verdict: 'slept' });
  return { next: NextAction.Sleep(order.waitMs) };
}

async function move(ctx) {
  const order = ctx.get('order');
  const receipt = await ctx.once('transfer', (key) => callBank(order, key));
  // Like many real tasks, it takes no notice of its signal.
  await delay(order.workMs);
  // Like a model's answer, the stamp differs on each run, which shows whose commit counted.
  ctx.set('order', { ...order, receipt, stamp: randomUUID().slice(0, 8) });
  return goOn;
}

function book(ctx) {
  const { id, verdict = null, receipt = null, stamp = null } = ctx.get('order');
  const ledger = [...(ctx.get('ledger') ?? []), { id, verdict, receipt, stamp }];
  ctx.set('ledger', ledger);
  ctx.remove('order');
  return { ...goOn, response: bookingOf({ id, stamp }, ledger.length) };
}

async function close(ctx) {
  const transfer = (key) => callBank({ id: ctx.get('order').id }, key);
  ctx.set('closing', await ctx.once('closing', transfer, { scope: 'session' }));
  ctx.remove('order');
  return { response: 'Closed.', next: NextAction.End };
}

const retry = { attempts: 4, backoffMs: 10 };
const pure = { pure: true };

export default new GraphBuilder('account')
  .addTask('take', take, pure)
  .addTask('review', review, pure)
  .addTask('nap', nap)
  .addTask('move', move, { retry })
  .addTask('payroll', payroll(callBank))
  .addTask('book', book, pure)
  .addTask('close', close, { retry })
  .addEdge('nap', 'book')
  .addEdge('move', 'book')
  .addEdge('payroll', 'book')
  .addEdge('book', 'take')
  .build();

export function bookingOf({ id, stamp }, place) {
  return `Booked ${id} as entry ${place}${stamp ? `, stamped ${stamp}` : ''}.`;
}

export const stampIn = (response) => /stamped (\w+)/.exec(response)?.[1];

const verdictOf = ({ outcome, by }) => `${outcome} by ${by ?? 'nobody'}`;
const movesMoney = ({ kind, decision }) =>
  kind === 'deposit' || (kind === 'withdraw' && decision?.outcome === 'approved');

/**
 * What must be stored once these orders were acknowledged, in this sequence. Each has the `stamp`
 * that its reply showed, and a withdrawal the `decision` that won. A payroll has what it gives
 * when it runs `uninterrupted`. `receiptOf(id)` asks the bank.
 */
export function expectedEnd(orders, receiptOf) {
  const booked = orders.filter(({ kind }) => kind !== 'close');
  const closing = orders.find(({ kind }) => kind === 'close');
  return {
    ledger: booked.map((order) => ({
      id: order.id,
      verdict: order.decision ? verdictOf(order.decision) : ({ nap: 'slept' }[order.kind] ?? null),
      receipt: movesMoney(order) ? receiptOf(order.id) : null,
      stamp: order.stamp ?? null,
      ...order.uninterrupted?.booked,
    })),
    closing: closing && receiptOf(closing.id),
    responses: orders.map((order, index) =>
      order === closing ? 'Closed.' : bookingOf(order, index + 1),
    ),
    steps: orders.flatMap(stepsOf),
    transfers: orders.flatMap((order) => {
      if (order.uninterrupted) return order.uninterrupted.transfers;
      return order === closing || movesMoney(order) ? [order.id] : [];
    }),
  };
}

function stepsOf(order) {
  if (order.kind === 'close') return ['take', 'close'];
  const twice = { withdraw: 'review', nap: 'nap', payroll: 'payroll' }[order.kind];
  return [
    'take',
    ...(twice ? [twice, twice] : []),
    ...(movesMoney(order) ? ['move'] : []),
    'book',
    'take',
  ];
}
