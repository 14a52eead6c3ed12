// Makes a workflow at run time, with a question for each thing that the user lists, and runs it.
// Serve it with: turnflow serve examples/plan.js
import { GraphBuilder, NextAction, plan } from 'turnflow';

function list(ctx) {
  const things = (ctx.resumed ? (ctx.input ?? '') : '').split(',').map((thing) => thing.trim());
  if (things.includes('') || things.length > 20) {
    const response = 'What should we pack? Name up to 20 things, with commas between.';
    return { response, next: NextAction.WaitForInput };
  }
  ctx.set('things', things);
  return { next: NextAction.ContinueAndExecute };
}

// The plan refers to the user's words. Written into it, they would be read as templates.
function checklist(ctx) {
  const ids = ctx.get('things').map((_, index) => `thing${index}`);
  const tasks = ids.map((id, index) => {
    const question = `Have you packed the {{ state.things[${index}] }}?`;
    return [id, { use: 'ask', with: { question, type: 'boolean', into: id } }];
  });
  const edges = ids.slice(1).map((id, index) => ({ from: ids[index], to: id }));
  return { start: ids[0], tasks: Object.fromEntries(tasks), edges };
}

const check = plan({
  from: checklist,
  allow: ['ask'],
  input: (ctx) => ({ things: ctx.get('things') }),
  output: (state) => ({ missing: state.things.filter((_, index) => !state[`thing${index}`]) }),
});

function report(ctx) {
  const missing = ctx.get('missing').join(', ');
  return { response: missing ? `Still to pack: ${missing}.` : 'All set.', next: NextAction.End };
}

export default new GraphBuilder('packing')
  .addTask('list', list)
  .addTask('check', check)
  .addTask('report', report)
  .addEdge('list', 'check')
  .addEdge('check', 'report')
  .build();
