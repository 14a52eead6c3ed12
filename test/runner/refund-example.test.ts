import { FlowRunner, InMemorySessionStorage } from 'turnflow';
import refund from '../../examples/refund.js';

const runner = new FlowRunner(refund, new InMemorySessionStorage());
afterAll(() => runner.close());

async function request(...inputs) {
  let result = await runner.run(null, { input: 'Hi' });
  for (const input of inputs) result = await runner.run(result.sessionId, { input });
  return result;
}

test('a small refund is paid at once', async () => {
  expect((await request('$99.5')).response).toMatch(/^Refunded \$99\.50, receipt R-\w{8}\.$/);
});

test.each(['a lot', '0', '-5', ''])('"%s" is asked about again', async (input) => {
  expect((await request(input)).response).toBe('Please give an amount, such as 25.50.');
});

test.each([
  ['approve', 'Refunded $100.00'],
  ['reject', 'not approved'],
])('a large refund waits for a manager to %s it', async (decision, text) => {
  const { approvals } = await request('100');
  expect(approvals).toMatchObject([{ role: 'manager', summary: 'Refund of $100.00' }]);
  const result = await runner.decide(approvals[0].id, { decision, by: 'manager-1' });
  expect(result).toMatchObject({ status: 'Completed', response: expect.stringContaining(text) });
});
