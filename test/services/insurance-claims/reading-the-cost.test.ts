import fc from 'fast-check';
import { checkCost, formatDollars } from '../../../src/services/insurance-claims/cost.js';
import { readAmounts } from '../../../src/services/insurance-claims/rules/amounts.js';

function read(text, costWasAsked) {
  const cost = checkCost(readAmounts(text, costWasAsked));
  return cost?.dollars ?? cost?.problem;
}

test.each([
  ['$1,200.50', 1200.5],
  ['1200', 1200],
  ['1.2k', 1200],
  ['950 dollars', 950],
  ['950$', 950],
  ['$2 million', 2e6],
  ['1.5 million', 1.5e6],
  ['two thousand', 2000],
  ['a grand', 1000],
  ['2 grand', 2000],
  ['a grand and a half', 1500],
  ['two and a half thousand', 2500],
  ['half a million', 500_000],
  ['fifteen hundred', 1500],
  ['twenty-five hundred bucks', 2500],
  ['nine hundred and ninety nine', 999],
  ['one thousand, two hundred and fifty', 1250],
  ['one point two thousand', 1200],
  ['two hundred thousand', 200_000],
  ['two thousnad', 2000],
  ['999 dollars and 99 cents', 999.99],
  ['1.200,50', 1200.5],
  ['$1 200', 1200],
  ['USD 900', 900],
  ['US$900', 900],
  ['＄９００', 900],
  ['2000', 2000],
  ['2019', 2019],
  ['about 2000 I think', 2000],
  ['800ish', 800],
  ['$999.99', 999.99],
  ['$1,000.00', 1000],
  ['$1,000.01', 1000.01],
  ['Repair - $450', 450],
  ['March 3 - $900', 900],
  ['$900 - 2 doors', 900],
  ['It is a 2018 with 45,000 miles, and the shop wants 1350', 1350],
  ['$900, and my deductible is $500', 900],
  ['with a $500 deductible it comes to 1400', 1400],
  ['The car is worth $20,000 but the repair is $700', 700],
  ['$300 for the mirror and $500 for the door, $800 in total', 800],
  ['$650. Yes, $650.', 650],
  ['1200, not 800', 1200],
  ['not $800 but $1,200', 1200],
  ['change it from 800 to 1200', 1200],
  ['I said $800 but it is $1,200', 1200],
])('"%s" in answer to the cost question is %d dollars', (text, dollars) => {
  expect(read(text, true)).toBe(dollars);
});

test.each([
  ['500-800', 'range'],
  ['$500 – $800', 'range'],
  ['2-3k', 'range'],
  ['between 500 and 800', 'range'],
  ['from $500 to $800', 'range'],
  ['five or six hundred', 'range'],
  ['over $900', 'range'],
  ['less than 1000', 'range'],
  ['$900+', 'range'],
  ['$300 for the mirror and 500 for the door', 'several'],
  ['$400 for the door and $400 for the hood', 'several'],
  ['$300 and $500, $900 in total', 'several'],
  ['€900', 'currency'],
  ['900 euros', 'currency'],
  ['£750', 'currency'],
  ['eight hundred pounds', 'currency'],
  ['$900 CAD', 'currency'],
  ['A$900', 'currency'],
  ['900 Canadian dollars', 'currency'],
  ['-$50', 'not_positive'],
  ['$-50', 'not_positive'],
  ['-50', 'not_positive'],
  ['minus fifty dollars', 'not_positive'],
  ['$0', 'not_positive'],
  ['zero', 'not_positive'],
  ['$1.200', 'unclear'],
  ['$999.999', 'unclear'],
  ['$1e9', 'unclear'],
  ['between one thousand and two thousand', 'unclear'],
  ['twelve fifty', 'unclear'],
  ['a few hundred dollars', 'unclear'],
  ['$200 each', 'unclear'],
  [`$${'9'.repeat(400)}`, 'unclear'],
])('"%s" gets a question: %s', (text, problem) => {
  expect(read(text, true)).toBe(problem);
});

test.each([
  'It is a 2019 Corolla',
  'It happened in 2019',
  'on March 3, 2024',
  'on 12/03/2024 at 5:30',
  'it happened at 5',
  'It has 2k miles on it',
  'the mileage is 45000',
  'policy number 884213',
  'my policy is AB-1234',
  'call me on 555-867-5309',
  '(555) 867-5309',
  'I live at 1200 Oak Street',
  'my F-150',
  'a Ram 1500',
  'my Grand Cherokee',
  '3 windows and two doors',
  'I was going 45 mph',
  'I was doing about 50',
  '80% of the floor',
  'my deductible is $500',
  'a $1,000 deductible',
  'I pay $120 a month',
  'my $30,000 Audi',
  'I paid $20,000 for my car',
  'it happened at 1130',
  'a 200 pound deer',
  'no one knows',
  'I called 911',
])('"%s" holds no cost, even when one was asked for', (text) => {
  expect(read(text, true)).toBeUndefined();
});

test.each([
  ['My 2015 Civic was hit on Route 66 and the estimate is 2000', 2000],
  ['Hail broke 3 windows, about 850 to fix', 850],
  ['Someone keyed my car, 450', 450],
  ['My laptop worth $900 was stolen', 900],
  ['The damage happened in 2021', undefined],
  ['My car is a Civic, 2019', undefined],
  ['The damage is to unit 304', undefined],
])('a story gives a cost only when it sounds like one: "%s"', (text, dollars) => {
  expect(read(text, false)).toBe(dollars);
});

test('every cost that is read back can be typed in again, to the cent', () => {
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 2e9 }), (cents) => {
      expect(read(`It costs ${formatDollars(cents / 100)}.`, false)).toBe(cents / 100);
    }),
    { seed: 1 },
  );
});
