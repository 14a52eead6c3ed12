// Makes everything reject where nobody is waiting. One unhandled rejection would end the process.
import { once } from 'node:events';
import { setTimeout as delay } from 'node:timers/promises';
import { FlowRunner, GraphBuilder, InMemorySessionStorage, NextAction } from 'turnflow';

const fail = () => Promise.reject(new Error('boom'));
const proceed = () => ({ next: NextAction.Continue });
const failWhenAborted = (ctx) => once(ctx.signal, 'abort').then(fail);
const graphOf = (run, taskOptions, options) =>
  new GraphBuilder('g', options).addTask('a', run, taskOptions);

const outcomes = {};
async function attempt(name, builder, act, storage = new InMemorySessionStorage()) {
  const runner = new FlowRunner(builder.build(), storage, { leaseMs: 20, sweepMs: 5 });
  runner.on(fail);
  const started = new Promise((resolve) => runner.on(resolve));
  const turn = runner.run('s', { create: true, background: name === 'background' }).then(
    (result) => result.error?.code ?? result.status,
    (error) => error.code ?? error.message,
  );
  if (act) await started.then(() => act(runner));
  outcomes[name] = await turn;
  await runner.close({ graceMs: 0 });
}

/** A store whose methods fail, and a promise for when each has been called. */
function failing(...methods) {
  const storage = new InMemorySessionStorage();
  const calls = methods.map(
    (method) => new Promise((resolve) => (storage[method] = () => resolve() ?? fail())),
  );
  return [() => Promise.all(calls), storage];
}

const hanging = graphOf(failWhenAborted);
const inEffect = graphOf((ctx) => ctx.once('x', () => failWhenAborted(ctx)), { timeoutMs: 5 });
const close = (runner) => runner.close({ graceMs: 0 });

await attempt('timeout', graphOf(failWhenAborted, { timeoutMs: 1 }));
await attempt('effect', inEffect);
await attempt('condition', graphOf(proceed).addConditionalEdge('a', fail, 'a', 'a'));
await attempt('cancel', hanging, (runner) => runner.cancel('s'));
await attempt('delete', hanging, (runner) => runner.storage.delete('s'));
await attempt('close', hanging, close, failing('release')[1]);
await attempt('commit', graphOf(proceed), ...failing('commit'));
await attempt('background', graphOf(proceed), ...failing('commit'));
const [bothFailed, broken] = failing('renew', 'listDue');
await attempt('upkeep', hanging, (runner) => bothFailed().then(() => close(runner)), broken);

const old = new InMemorySessionStorage();
await attempt(
  'version 1',
  graphOf(() => ({ next: NextAction.WaitForInput })),
  undefined,
  old,
);
await attempt('migration', graphOf(proceed, {}, { version: 2, migrate: fail }), undefined, old);

// Node looks for unhandled rejections between turns of its event loop.
await delay(0);
console.log(JSON.stringify(outcomes));
