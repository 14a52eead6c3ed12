import { readIntent } from '../../../src/services/insurance-claims/rules/intent.js';

const CASES = {
  yes: [
    'yes',
    'Y',
    'YESSS!',
    "Yep, that's right",
    'looks good to me',
    'ok thanks',
    'That is correct.',
    'please submit it',
    'no changes',
    'Yes. How long will it take?',
    '👍',
  ],
  no: [
    'no',
    'Nope.',
    'not correct',
    "that isn't right",
    'incorrect',
    'yes but the cost is 1200',
    "don't submit",
    'correct the amount',
  ],
  back: ['go back', 'Back', 'can we go back a step please?', 'no, go back', 'undo'],
  restart: ['start over', 'cancel the claim', 'never mind'],
};

describe.each(Object.entries(CASES))('the intent is %s', (intent, messages) => {
  test.each(messages)('for "%s"', (message) => {
    expect(readIntent(message)).toBe(intent);
  });
});

test.each([
  'approve',
  'maybe',
  "I'm not sure",
  'is that correct?',
  'yes if you waive the deductible',
  'yesterday',
  'right side door',
  'good morning',
  'I had to go back to the garage',
  'the back door',
])('"%s" is no yes, no refusal and no command', (message) => {
  expect(readIntent(message)).toBeUndefined();
});
