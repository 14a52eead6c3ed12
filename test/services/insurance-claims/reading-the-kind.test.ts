import { readKind } from '../../../src/services/insurance-claims/rules/kind.js';
import { correctSpelling } from '../../../src/services/insurance-claims/rules/spelling.js';

const CASES = {
  car: [
    'car',
    'AUTO',
    'Somebody rear-ended me at the lights',
    'The windshield cracked on the way to work',
    'My F-150 got keyed',
    'A deer ran out in front of the Subaru',
    'someone stole my vehical',
    'my motorcylce tipped over',
    'A tree fell on my car outside my house',
    'My car was stolen from my garage',
    'My garage door came down on my car',
    'Hail dented the roof of my truck',
    'My laptop was stolen from my car',
    'My life is a mess since the crash',
    "I backed into my neighbor's fence",
    'I was driving home when I hit a pole',
    'The house is fine, but the van burned out',
    'not the apartment, the car',
    'I have home insurance with you, and my car was stolen',
    'I saw a doctor after my car accident',
  ],
  apartment: [
    'home',
    'flat',
    'my appartment flooded',
    'the hosue was broken into',
    "I'd like to claim on my renter's policy",
    'A pipe burst under the sink',
    'The storm tore shingles off',
    'We were burgled',
    'not my car, my apartment',
    'no my apartment',
    'A car hit my house',
    'Our fence was knocked down by a truck',
    'A drunk driver crashed his van through my front door',
    'My dog chewed the sofa in my flat',
    'I was in my car when a tree fell on my house',
    'The police say that the kitchen fire was an accident',
    'Our mobile home has a leak',
  ],
  other: [
    'life',
    'what about travel?',
    'I need to claim on my life insurance',
    'helth insurance claim please',
    'The dentist pulled two teeth',
    'The airline lost my suitcase',
    'My cat needed the vet',
    'Our restaurant had to close after a fire',
    'My boat sank',
    "My father passed away in a car crash and I'm claiming on his life policy",
  ],
  both: ['Hail damaged my car and my roof', 'My car and my house were flooded'],
};

describe.each(Object.entries(CASES))('the kind is %s', (kind, messages) => {
  test.each(messages)('for "%s"', (message) => {
    expect(readKind(message).kind).toBe(kind);
  });
});

test.each([
  'Hello',
  'I want to file a claim',
  'I had an accident',
  'There was a fire',
  'It is not my car',
  'Someone hit me outside my house',
  'This is the worst day of my life',
  'I care about my card',
  'It was not installed properly',
  'constructor __proto__',
])('the kind is left open for "%s"', (message) => {
  expect(readKind(message).kind).toBeUndefined();
});

test.each(['horse', 'mouse', 'trick', 'wealth', 'rental', 'garbage', 'police', 'lighting'])(
  'the ordinary word "%s" is not taken for a typo',
  (word) => {
    expect(correctSpelling(word)).toBe(word);
  },
);
