// Uses one address form twice, each time with a state of its own.
// Serve it with: turnflow serve examples/subgraph.js
import { GraphBuilder, NextAction, subgraph } from 'turnflow';

const ask = (key) => (ctx) => {
  if (!ctx.resumed || !ctx.input?.trim()) {
    return { response: `Which ${key} for ${ctx.get('purpose')}?`, next: NextAction.WaitForInput };
  }
  ctx.set(key, ctx.input.trim());
  return { next: NextAction.ContinueAndExecute };
};

const form = new GraphBuilder('address')
  .addTask('street', ask('street'))
  .addTask('city', ask('city'))
  .addEdge('street', 'city')
  .build();

const addressFor = (purpose) =>
  subgraph({
    graph: form,
    input: () => ({ purpose }),
    output: ({ street, city }) => ({ [purpose]: `${street}, ${city}` }),
  });

export default new GraphBuilder('move')
  .addTask('pickup', addressFor('pickup'))
  .addTask('delivery', addressFor('delivery'))
  .addTask('confirm', (ctx) => ({
    response: `From ${ctx.get('pickup')} to ${ctx.get('delivery')}.`,
    next: NextAction.End,
  }))
  .addEdge('pickup', 'delivery')
  .addEdge('delivery', 'confirm')
  .build();
