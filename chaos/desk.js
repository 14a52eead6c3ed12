import { setTimeout as delay } from 'node:timers/promises';
import { GraphBuilder, NextAction, subgraph } from 'turnflow';

// A help desk that is reached by conversation key. A message is { id, kind, workMs, waitMs? }, as
// the payload of a text of its id. Its state lists how each message was `heard`, and the `outcomes`
// of its requests and questions.

const goOn = { next: NextAction.ContinueAndExecute };

/** Gives the response, which tells the client where its message went. */
async function hear(ctx, how) {
  await delay(ctx.payload.workMs);
  const entry = `${ctx.input} ${how}`;
  ctx.append('heard', entry);
  return entry;
}

function settle(ctx, outcome) {
  ctx.append('outcomes', `${ctx.get('open').id} ${outcome}`);
  return goOn;
}

async function take(ctx) {
  if (ctx.expired) return { next: NextAction.End };
  if (ctx.get('heard') && !ctx.resumed) return { next: NextAction.WaitForInput };
  const { kind, waitMs } = ctx.payload;
  ctx.set('open', ctx.payload);
  const next = {
    request: NextAction.GoTo('request', { execute: true }),
    panel: NextAction.GoTo('panel', { execute: true }),
    quiz: NextAction.GoTo('quiz', { execute: true }),
    doze: NextAction.WaitForMessage({ expiresInMs: waitMs }),
    bye: NextAction.End,
  }[kind];
  return { response: await hear(ctx, 'noted'), next: next ?? NextAction.WaitForInput };
}

async function review(ctx) {
  if (ctx.decision) return settle(ctx, ctx.decision.outcome);
  if (!ctx.interrupted) {
    const { id: summary, waitMs: expiresInMs } = ctx.get('open');
    return {
      next: NextAction.WaitForApproval({ role: 'manager', summary, expiresInMs, listen: true }),
    };
  }
  if (ctx.payload.kind !== 'withdraw') {
    return { response: await hear(ctx, 'meanwhile'), next: NextAction.KeepWaiting };
  }
  return { response: await hear(ctx, 'withdrew'), ...settle(ctx, 'cancelled') };
}

function panel(ctx) {
  const { outcome, votes } = ctx.decision ?? {};
  if (outcome) return settle(ctx, `${outcome} ${votes.map(({ by }) => by).sort()}`);
  const request = { role: 'manager', summary: ctx.get('open').id, quorum: 3 };
  return { next: NextAction.WaitForApproval(request) };
}

async function quiz(ctx) {
  if (ctx.expired) return settle(ctx, 'expired');
  if (ctx.resumed) return { response: await hear(ctx, 'answered'), ...settle(ctx, 'answered') };
  return { next: NextAction.WaitForMessage({ expiresInMs: ctx.get('open').waitMs }) };
}

export default new GraphBuilder('desk')
  .addTask('take', take)
  .addTask('request', subgraph(new GraphBuilder('request').addTask('review', review).build()))
  .addTask('quiz', quiz, { pure: true })
  .addTask('panel', panel, { pure: true })
  .addEdge('panel', 'take')
  .addEdge('request', 'take')
  .addEdge('quiz', 'take')
  .build();
