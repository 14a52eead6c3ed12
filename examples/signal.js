// Takes an order, then waits a day at most for the payment provider and the warehouse.
// Serve it with: turnflow serve examples/signal.js
import { GraphBuilder, NextAction } from 'turnflow';

const DAY_MS = 24 * 60 * 60 * 1000;

function order(ctx) {
  ctx.set('item', ctx.input ?? 'a surprise');
  return { response: `Ordered: ${ctx.get('item')}.`, next: NextAction.ContinueAndExecute };
}

function ship(ctx) {
  if (!ctx.resumed) {
    return { next: NextAction.WaitForSignal({ all: ['paid', 'packed'], expiresInMs: DAY_MS }) };
  }
  if (ctx.expired) {
    const refund = 'paid' in ctx.signals ? ' Your payment will be returned.' : '';
    return { response: `The order has lapsed.${refund}`, next: NextAction.End };
  }
  return { response: `On its way as parcel ${ctx.signals.packed?.parcel}.`, next: NextAction.End };
}

// The warehouse may repack an order, and only its last word counts.
export default new GraphBuilder('order', { signals: { packed: { keep: 'latest' } } })
  .addTask('order', order)
  .addTask('ship', ship)
  .addEdge('order', 'ship')
  .build();
