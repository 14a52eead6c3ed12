// Takes a list of goods, such as "tea, milk", and asks how many of each.
// Serve it with: turnflow serve examples/for-each.js
import { forEach, GraphBuilder, NextAction } from 'turnflow';

function askQuantity(ctx, name) {
  if (!ctx.resumed || !/^\d{1,4}$/.test(ctx.input?.trim() ?? '')) {
    return { response: `How many of ${name}?`, next: NextAction.WaitForInput };
  }
  return { output: `${Number(ctx.input)} x ${name}`, next: NextAction.End };
}

const quantities = forEach({
  items: (ctx) => ctx.input?.match(/[^,\s][^,]*/g)?.map((name) => name.trim()),
  run: askQuantity,
  into: 'lines',
});

export default new GraphBuilder('order')
  .addTask('quantities', quantities)
  .addTask('confirm', (ctx) => ({
    response: `Ordered: ${ctx.get('lines').join(', ') || 'nothing'}.`,
    next: NextAction.End,
  }))
  .addEdge('quantities', 'confirm')
  .build();
