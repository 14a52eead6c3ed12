// The graphs that wrote this folder's sessions. They stand for users' code, so once the format is
// released, a change that forces an edit here breaks users too.
import { fileURLToPath } from 'node:url';
import { z } from 'zod';
import {
  agentTask,
  forEach,
  GraphBuilder,
  loadWorkflow,
  NextAction,
  parallel,
  subgraph,
  tool,
} from '../../../src/index.js';
import { createClaimsGraph } from '../../../src/services/insurance-claims/index.js';

export const CENTURY_MS = 100 * 365 * 24 * 60 * 60 * 1000;

const end = (response) => ({ response, next: NextAction.End });
const oneTask = (id, run) => new GraphBuilder(id).addTask('only', run).build();

const ask =
  (key, next = NextAction.ContinueAndExecute) =>
  (ctx) => {
    if (!ctx.resumed) return { response: `Which ${key}?`, next: NextAction.WaitForInput };
    ctx.set(key, ctx.input);
    return { next };
  };

const address = new GraphBuilder('address')
  .addTask('street', ask('street'))
  .addTask('city', ask('city'))
  .addTask('label', (ctx) => end(`${ctx.get('street')}, ${ctx.get('city')}`))
  .addEdge('street', 'city')
  .addEdge('city', 'label')
  .build();

const review = oneTask('review', (ctx) => {
  if (ctx.decision) return end(`${ctx.decision.outcome} by ${ctx.decision.by ?? 'nobody'}`);
  const request = { role: 'manager', summary: 'A refund', details: { amount: 120 } };
  return { next: NextAction.WaitForApproval({ ...request, ...ctx.get('deadline') }) };
});

const delivery = oneTask('delivery', (ctx) => {
  if (!ctx.resumed) return { next: NextAction.WaitForSignal({ all: ['paid', 'packed'] }) };
  return end(`Paid ${ctx.signals.paid.amount} for parcel ${ctx.signals.packed.parcel}`);
});

const reminder = oneTask('reminder', (ctx) =>
  ctx.resumed ? end('Time is up') : { next: NextAction.Sleep(ctx.get('ms')) },
);

const page = (ctx) => {
  if (ctx.input === 'back') return { next: NextAction.GoBack };
  ctx.set(ctx.taskId, ctx.input);
  return { next: NextAction.Continue };
};

const wizard = new GraphBuilder('wizard')
  .addTask('size', page)
  .addTask('colour', page)
  .addTask('wrapping', page)
  .addEdge('size', 'colour')
  .addEdge('colour', 'wrapping')
  .build();

function askQuantity(ctx, name) {
  if (!ctx.resumed) return { response: `How many of ${name}?`, next: NextAction.WaitForInput };
  return { output: `${ctx.input} x ${name}`, next: NextAction.End };
}

function checkCredit(ctx) {
  if (!ctx.decision) {
    return { next: NextAction.WaitForApproval({ role: 'finance', summary: 'Credit' }) };
  }
  ctx.set('credit', ctx.decision.outcome);
  return { next: NextAction.End };
}

const goods = forEach({ items: () => ['tea', 'milk', 'jam'], run: askQuantity, into: 'lines' });
const basket = new GraphBuilder('basket')
  .addTask('checks', parallel({ goods, credit: checkCredit }))
  .build();

const order = new GraphBuilder('order')
  .addTask(
    'basket',
    subgraph({ graph: basket, input: () => ({}), output: (state) => ({ basket: state }) }),
  )
  .addTask('confirm', () => end('Ordered'))
  .addEdge('basket', 'confirm')
  .build();

const payment = ({ charge, notify }) =>
  new GraphBuilder('payment')
    .addTask('accept', () => ({ response: 'Accepted', next: NextAction.ContinueAndExecute }))
    .addTask('pay', async (ctx) => {
      const receipt = await ctx.once('charge', () => charge(ctx.sessionId), { scope: 'session' });
      const fee = await ctx.once('fee', () => charge(ctx.sessionId));
      await notify(ctx.sessionId);
      return end(`${ctx.input}: ${receipt} and ${fee}`);
    })
    .addEdge('accept', 'pay')
    .build();

function support({ model, charge }) {
  const lookUp = tool({
    name: 'look_up',
    description: "Gives an order's total.",
    schema: z.object({}),
    run: () => 'The total is 120',
  });
  const refund = tool({
    name: 'refund',
    description: 'Refunds an amount.',
    schema: z.object({ amount: z.number() }),
    approval: { role: 'manager', summary: ({ amount }) => `Refund ${amount}` },
    run: ({ amount }) => `Refunded ${amount}: ${charge('tool-approval')}`,
  });
  return new GraphBuilder('support')
    .addTask('agent', agentTask({ model, tools: [lookUp, refund] }))
    .build();
}

/** `outside` is what tasks call: `{ charge(sessionId), notify(sessionId), model }`. */
export async function createGraphs(outside) {
  return [
    ...[address, review, delivery, reminder, wizard, order],
    payment(outside),
    support(outside),
    await loadWorkflow(fileURLToPath(new URL('expense.yaml', import.meta.url))),
    // Not a frozen copy: the service ships with the package, and must resume its own old sessions.
    createClaimsGraph({ approvalExpiresInMs: CENTURY_MS }),
  ];
}
