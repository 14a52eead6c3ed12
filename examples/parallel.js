// Has two teams review a contract side by side, and gathers their objections.
// Serve it with: turnflow serve examples/parallel.js
import { GraphBuilder, NextAction, parallel } from 'turnflow';

const reviewBy = (role) => (ctx) => {
  if (!ctx.decision) return { next: NextAction.WaitForApproval({ role, summary: 'New contract' }) };
  if (ctx.decision.outcome !== 'approved') ctx.set('objections', [role]);
  return { next: NextAction.End };
};

const reviews = parallel(
  { legal: reviewBy('legal'), finance: reviewBy('finance') },
  { reducers: { objections: (merged, next) => [...merged, ...next] } },
);

function conclude(ctx) {
  const objections = ctx.get('objections');
  const response = objections ? `Stopped by ${objections.join(' and ')}.` : 'Ready to sign.';
  return { response, next: NextAction.End };
}

export default new GraphBuilder('contract')
  .addTask('reviews', reviews)
  .addTask('conclude', conclude)
  .addEdge('reviews', 'conclude')
  .build();
