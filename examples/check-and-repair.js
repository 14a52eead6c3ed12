// Asks for a user name until one passes the rules, three times at most.
// Serve it with: turnflow serve examples/check-and-repair.js
import { checkAndRepair, GraphBuilder, NextAction } from 'turnflow';

function propose(ctx) {
  if (ctx.resumed) return { output: ctx.input ?? '', next: NextAction.End };
  const response = [...ctx.repair.findings, 'Which user name?'].join(' ');
  return { response, next: NextAction.WaitForInput };
}

function check(name) {
  const findings = [];
  if (name.length < 4) findings.push('Use at least four characters.');
  if (/[^a-z0-9]/.test(name)) findings.push('Use only a to z and digits.');
  return findings;
}

export default new GraphBuilder('sign-up')
  .addTask('name', checkAndRepair({ run: propose, check, attempts: 3, into: 'name' }))
  .addTask('welcome', (ctx) => ({ response: `Welcome, ${ctx.get('name')}.`, next: NextAction.End }))
  .addTask('give_up', () => ({ response: 'Please try again later.', next: NextAction.End }))
  .addEdge('name', 'welcome')
  .addErrorEdge('name', 'give_up')
  .build();
