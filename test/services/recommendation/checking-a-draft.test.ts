import { checkDraft } from '../../../src/services/recommendation/model/check-draft.js';

const sources = [
  { id: 'a', title: 'Low Tide', year: 1994, overview: 'A sequel to High Water, with 2 sharks.' },
  { id: 'b', title: 'Reef (II)', overview: 'Divers are lost.' },
];
const others = [{ title: 'High Water' }, { title: 'Divers' }];
const check = (draft) => checkDraft(draft, { sources, catalogue: { search: async () => others } });

test.each([
  "[1] A tale of 2 sharks from 1994. It's the swimmers' nightmare.",
  '[2] The divers are lost.\n\n[1] It is livelier than "Reef (II)".',
  '- [1]: Low Tide has sharks.',
  'NONE',
])('%j passes', async (draft) => expect(await check(draft)).toEqual([]));

test.each([
  ['[3] A fine one.', /no source \[3\]/],
  ['[0] A fine one.', /no source \[0\]/],
  ['[1] A fine one.\n[1] A good one.', /once/],
  ['Try Low Tide.', /Each line/],
  ['[1] A fine one.\nAlso see Moon Sharks.', /Each line/],
  ['', /Each line/],
  ['[1] It is like Moon Sharks.', /"Moon Sharks"/],
  ['[1] Fins is better.', /"Fins"/],
  ['[1] The Deep is better.', /"Deep"/],
  ['[1] It is like Low Tide Returns.', /"Returns"/],
  ['[1] It is like Low Tide 2.', /number after a title/],
  ['[1] It is like 1917.', /number 1917/],
  ['[1] It is like "moon sharks".', /quotation marks/],
  ['[1] It is like *moon sharks*.', /emphasis/],
  ['[1] It is like one called moon sharks.', /called/],
  ['[1] It is on sharks.example now.', /link/],
  ['[1] A sequel to High Water.', /"High Water"/],
  ['[1] A sequel to high water.', /"High Water", the title of an item that is not a source/],
  [`[1] A ${'long '.repeat(100)}one.`, /too long/],
])('%j goes back for repair', async (draft, finding) => {
  expect((await check(draft)).join('\n')).toMatch(finding);
});
