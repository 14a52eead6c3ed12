// The graphs that wrote this folder's sessions. They stand for users' code, so once the format is
// released, a change that forces an edit here breaks users too.
import { z } from 'zod';
import {
  agentTask,
  forEach,
  form,
  GraphBuilder,
  handOver,
  NextAction,
  tool,
} from '../../../src/index.js';
import { CENTURY_MS } from '../format-1/graphs.js';

// Sessions are written with the clock set years back, so in any test an hour is long past.
export const HOUR_MS = 60 * 60 * 1000;

const finish = (response) => ({ response, next: NextAction.End });
const ask = (response, offer = {}) => ({ response, ...offer, next: NextAction.WaitForInput });
const single = (id, run, options = {}) => new GraphBuilder(id).addTask(id, run, options).build();

const leave = single('leave', (ctx) => {
  if (ctx.decision) return finish(`Leave ${ctx.decision.outcome}`);
  if (ctx.interrupted) return { response: `Heard: ${ctx.input}`, next: NextAction.KeepWaiting };
  return { next: NextAction.WaitForApproval({ role: 'boss', summary: 'Leave', listen: true }) };
});

const size = single('size', (ctx) => {
  if (ctx.resumed) return finish(ctx.expired ? 'Too late' : `One ${ctx.input}`);
  return {
    response: 'Which size?',
    choices: ['Small', 'Large'],
    data: { prices: [3, 4.5] },
    next: NextAction.WaitForMessage({ expiresInMs: ctx.get('ms') ?? CENTURY_MS }),
  };
});

const report = new GraphBuilder('report')
  .addTask('keep', (ctx) => {
    for (const { id } of ctx.attachments) ctx.append('files', id);
    return { next: NextAction.Continue };
  })
  .addTask('read', async (ctx) => {
    const note = await ctx.attachment(ctx.get('files')[0]);
    return finish(`${note.name}: ${new TextDecoder().decode(await note.bytes())}`);
  })
  .addEdge('keep', 'read')
  .build();

const payout = single('payout', (ctx) => {
  if (ctx.decision) return { output: ctx.decision, next: NextAction.End };
  const fields = z.object({ reason: z.string().default('none'), amount: z.number().max(500) });
  const request = { role: 'manager', summary: 'A payout', form: fields, ...ctx.getAll() };
  return { next: NextAction.WaitForApproval(request) };
});

const desk = new GraphBuilder('desk')
  .addTask('person', handOver({ role: 'support', summary: 'Help', response: 'One moment' }))
  .addTask('back', () => finish('Welcome back'))
  .addEdge('person', 'back')
  .build();

const notices = new GraphBuilder('notices')
  .addTask('first', () => ({ response: 'First', next: NextAction.ContinueAndExecute }))
  .addTask('second', (ctx) => (ctx.resumed ? finish('Third') : ask('Second')))
  .addEdge('first', 'second')
  .build();

const table = form({
  into: 'table',
  fields: {
    people: { type: 'integer', ask: 'For how many?', words: ['people'] },
    email: { type: 'email', ask: 'Which email address?' },
  },
  remindAfterMs: CENTURY_MS / 2,
  expireAfterMs: CENTURY_MS,
});

const booking = new GraphBuilder('booking', { state: table.state })
  .addTask('book', table.task())
  .addTask('done', (ctx) => finish(`${table.values(ctx).people} for ${table.values(ctx).email}`))
  .addEdge('book', 'done')
  .build();

const echo = single('echo', async (ctx) => {
  const said = (await ctx.history.all()).filter(({ role }) => role === 'user');
  return ask(`So far: ${said.map(({ content }) => content).join(', ')}`);
});

function packItem(ctx, name) {
  ctx.append('log', `${name} ${ctx.resumed ? ctx.input : 'asked'}`);
  return ctx.resumed ? { next: NextAction.End } : ask(`Pack ${name}?`);
}

const packing = new GraphBuilder('packing')
  .addTask('open', (ctx) => {
    ctx.append('log', 'opened');
    return { next: NextAction.ContinueAndExecute };
  })
  .addTask('items', forEach({ items: () => ['cup', 'pot'], run: packItem }))
  .addEdge('open', 'items')
  .build();

const scoring = (hidden) =>
  new GraphBuilder('scoring', { hidden })
    .addTask('score', (ctx) => {
      if (ctx.resumed) return finish('Scored');
      ctx.set('risk', 0.7);
      ctx.set('plan', 'basic');
      return ask('Anything else?');
    })
    .build();

function rates({ reach }) {
  const quote = async (ctx) => {
    await reach(ctx.sessionId);
    return finish(`${ctx.input} on attempt ${ctx.attempt}`);
  };
  return single('rates', quote, { retry: { attempts: 3, backoffMs: HOUR_MS, durable: true } });
}

function tally({ reach }) {
  const count = (ctx) => {
    ctx.append('counted', ctx.taskId);
    return { next: NextAction.ContinueAndExecute };
  };
  // `reach` only marks the point at which the process dies.
  const total = async (ctx) => {
    await reach(ctx.sessionId);
    return finish(`${ctx.input}: ${ctx.get('counted').join(', ')}`);
  };
  return new GraphBuilder('tally')
    .addTask('one', count, { pure: true })
    .addTask('two', count, { pure: true })
    .addTask('total', total, { pure: true })
    .addEdge('one', 'two')
    .addEdge('two', 'total')
    .build();
}

function airline({ model, reach }) {
  const move = tool({
    name: 'move',
    description: 'Moves the booking to another flight.',
    schema: z.object({ flight: z.string() }),
    confirm: ({ flight }) => `Move to ${flight}?`,
    async run({ flight }, { sessionId }) {
      await reach(sessionId);
      return `Moved to ${flight}`;
    },
  });
  return single('airline', agentTask({ model, tools: [move] }));
}

/** `outside` is `{ reach(sessionId), model, hidden }`: what tasks call, and the keys to hide. */
export function createGraphs(outside) {
  return [
    ...[leave, size, report, payout, desk, notices, booking, echo, packing],
    scoring(outside.hidden),
    rates(outside),
    tally(outside),
    airline(outside),
  ];
}
