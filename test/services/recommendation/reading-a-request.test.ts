import { toSearch } from '../../../src/services/recommendation/reading.js';
import { readByRules } from '../../../src/services/recommendation/rules/read-by-rules.js';

const item = (id, title, year) => ({ id, title, year, overview: `Of ${id}.`, genres: ['Comedy'] });
const named = [item('a', 'Low Tide', 1994), item('b', 'Reef (II)', 2003), item('c', 'Salt')];
const last = { search: { text: 'sharks', exclude: [] }, named };
const like = (id, title) => ({ text: '', like: [{ id, title }] });
const search = (message, basis?) => toSearch(readByRules(message, basis), basis);

test.each([
  ['something newer', { year_from: 1995 }],
  ['Do you have anything more recent?', { year_from: 1995 }],
  ['older', { year_to: 1993 }],
  ['older than the second one', { year_to: 2002 }],
  ['newer than the last one', { exclude: ['c'] }],
  ['from the 90s', { year_from: 1990, year_to: 1999 }],
  ['how about the late eighties', { year_from: 1985, year_to: 1989 }],
  ['between 1991 and 1993 please', { year_from: 1991, year_to: 1993 }],
  ['newer than 2000', { year_from: 2001 }],
  ['nothing before 2000', { year_from: 2000 }],
  ['2005 or later', { year_from: 2005 }],
  ['not that one', { exclude: ['a'] }],
  ['No.', { exclude: ['a'] }],
  ['I’ve already seen it', { exclude: ['a'] }],
  ["I don't like the second one", { exclude: ['b'] }],
  ['not the first or the third', { exclude: ['a', 'c'] }],
  ['not reef (ii)', { exclude: ['b'] }],
  ['not that one, something older', { exclude: ['a'], year_to: 1993 }],
  ['another', { exclude: ['a', 'b', 'c'] }],
  ['none of those', { exclude: ['a', 'b', 'c'] }],
  ['show me more', { exclude: ['a', 'b', 'c'] }],
  ['another comedy', { text: 'comedy, sharks', exclude: ['a', 'b', 'c'] }],
  ['but with dogs', { text: 'dogs, sharks' }],
  ['more like the second one', { ...like('b', 'Reef (II)'), exclude: ['b'] }],
  ['more like Salt', { ...like('c', 'Salt'), exclude: ['c'] }],
  ['like that but newer', { ...like('a', 'Low Tide'), exclude: ['a'], year_from: 1995 }],
])('"%s" builds on the last answer', (message, change) => {
  expect(search(message, last)).toEqual({ ...last.search, ...change });
});

test.each([
  ['an older brother', 'an older brother'],
  ['life on another planet', 'life on another planet'],
  ['a second chance at love', 'a second chance at love'],
  ['a war drama set in the 1940s', 'a war drama set in the 1940s'],
  ['a knight from 1905 wakes in a modern city', 'a knight from 1905 wakes in a modern city'],
  ['1917', '1917'],
  ['Can you recommend a movie about pirates', 'a pirates'],
  ['not that one, something about trains', 'not that one, trains'],
  ['宇宙の映画', '宇宙の映画'],
])('"%s" starts afresh', (message, text) => {
  const narrowed = { named, search: { text: 'sharks', exclude: ['z'], year_from: 2000 } };
  expect(search(message, narrowed)).toEqual({ text, exclude: [] });
});

test.each(['90s westerns', 'westerns from the 1990s'])(
  '"%s" has a subject and years',
  (message) => {
    const expected = { text: 'westerns', exclude: [], year_from: 1990, year_to: 1999 };
    expect(search(message, last)).toEqual(expected);
  },
);

test.each(['Hello!', 'good morning', 'recommend a film', 'thanks', '', '?!'])(
  '"%s" asks for nothing',
  (message) => expect([search(message), search(message, last)]).toEqual([undefined, undefined]),
);

test.each(['something newer', 'not that one', 'from the 90s', 'more like the second one'])(
  '"%s" has nothing to build on at first',
  (message) => expect(search(message)).toBeUndefined(),
);

test.each([
  ['a comedy but not horror', 'a comedy but', ['horror']],
  ['sharks without gore', 'sharks', ['gore']],
  ['pirates, except musicals', 'pirates', ['musicals']],
  ['anything but a western', '', ['western']],
  ['I hate clowns and dolls', '', ['clowns', 'dolls']],
  ["I'm not really into sci-fi", '', ['sci-fi']],
  ['not a fan of war, crime or gory horror movies', '', ['war', 'crime', 'horror']],
  ['no horror, comedy please', 'comedy', ['horror']],
  ['nothing too scary', '', ['scary']],
  ["romance isn't my thing, trains", 'trains', ['romance']],
  ['comedies other than silly comedies', 'comedies', ['silly comedies']],
  ['not from 1994 to 1995', '', ['1994', '1995']],
])('"%s" turns something down', (message, words, avoid) => {
  expect(readByRules(message, undefined)).toMatchObject({ words, avoid });
});

test.each([
  'a man with no memory',
  'a girl without parents',
  'a cook who hates fish',
  'he loses his job, but not his pride',
  'nothing but comedies',
  "I don't mind horror",
  'no idea, maybe a western',
  'why not a comedy',
])('"%s" turns nothing down', (message) => {
  expect(readByRules(message, undefined).avoid).toEqual([]);
});

test('a search stays bounded however long the conversation', () => {
  let basis = last;
  for (let turn = 0; turn < 200; turn++) {
    const next = search(`another, with word${turn}`, basis);
    basis = { search: next, named: [item(`id${turn}`, 'Salt')] };
  }
  expect(basis.search.text).toMatch(/^word199, word198, .{0,982}$/);
  expect(basis.search.exclude).toHaveLength(90);
});
