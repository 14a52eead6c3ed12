import { setTimeout as delay } from 'node:timers/promises';
import {
  FlowRunner,
  forEach,
  GraphBuilder,
  InMemorySessionStorage,
  NextAction,
  parallel,
  subgraph,
} from 'turnflow';

// The account's nested order. A fee, an approval and a signal run side by side, and then each payee
// is paid. The bank knows its transfers as `<order>/fee`, `<order>/0` and so on.

const goOn = { next: NextAction.ContinueAndExecute };
const retry = { attempts: 4, backoffMs: 10 };

function review(ctx) {
  if (!ctx.decision) {
    return { next: NextAction.WaitForApproval({ role: 'manager', summary: ctx.get('order').id }) };
  }
  ctx.set('decision', ctx.decision);
  return goOn;
}

function funds(ctx) {
  if (!ctx.signals) return { next: NextAction.WaitForSignal({ all: ['funds'] }) };
  ctx.set('funds', ctx.signals.funds);
  return goOn;
}

function payees(ctx) {
  const length = ctx.get('decision').outcome === 'approved' ? ctx.get('order').payees : 0;
  return Array.from({ length }, (_, index) => index);
}

/** The task that takes the state's `order`, and adds its verdict and its receipts. */
export function payroll(callBank) {
  async function transfer(ctx, to) {
    const { id, workMs } = ctx.get('order');
    const receipt = await ctx.once('transfer', (key) =>
      callBank({ id: `${id}/${to}`, workMs }, key),
    );
    if (workMs > 0) await delay(workMs);
    return receipt;
  }
  async function fee(ctx) {
    ctx.set('fee', await transfer(ctx, 'fee'));
    return goOn;
  }
  const pay = async (ctx, payee) => ({ ...goOn, output: await transfer(ctx, payee) });

  const graph = new GraphBuilder('payroll')
    .addTask('checks', parallel({ review, funds, fee: { run: fee, retry } }))
    .addTask(
      'pay',
      forEach({ items: payees, run: { run: pay, retry }, concurrency: 2, into: 'paid' }),
    )
    .addEdge('checks', 'pay')
    .build();
  return subgraph({
    graph,
    input: (ctx) => ({ order: ctx.get('order') }),
    output({ order, decision, funds, fee, paid }) {
      const verdict = `${decision.outcome} by ${decision.by}, with the funds for ${funds}`;
      return { order: { ...order, verdict, receipt: [fee, ...paid] } };
    },
  });
}

/** Runs an order again in memory, with the decision that won and the bank's own receipts. */
export async function runUninterrupted({ id, payees, decision }, receiptOf) {
  const transfers = [];
  function callBank(transfer) {
    transfers.push(transfer.id);
    return receiptOf(transfer.id) ?? 'never called';
  }
  const graph = new GraphBuilder('alone').addTask('payroll', payroll(callBank)).build();
  const storage = new InMemorySessionStorage();
  const runner = new FlowRunner(graph, storage);
  const session = await runner.start({ state: { order: { id, payees, workMs: 0 } } });
  const { approvals } = await runner.run(session.id);
  const choice = decision.outcome === 'approved' ? 'approve' : 'reject';
  await runner.decide(approvals[0].id, { decision: choice, by: decision.by });
  await runner.signal(session.id, 'funds', { payload: id });
  await runner.close();

  const { verdict, receipt } = (await storage.get(session.id)).state.order;
  const childSteps = (await storage.listSteps(session.id)).filter(({ path }) => path);
  return { booked: { verdict, receipt }, transfers: transfers.sort(), childSteps };
}
