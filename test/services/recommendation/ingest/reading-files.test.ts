import { truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { encodingNamed } from '../../../../src/services/recommendation/ingest/decode-file.js';
import { Progress } from '../../../../src/cli/progress-line.js';
import { MAX_CHUNK } from '../../../../src/services/recommendation/ingest/read-document.js';
import { readItems } from '../../../../src/services/recommendation/ingest/read-items.js';
import { scratchFolder } from '../../../support/stores.js';

const folder = await scratchFolder();

function read(name, content, encoding) {
  writeFileSync(join(folder, name), content);
  return readItems(join(folder, name), encoding);
}

const ITEMS = [
  { title: 'Café', overview: 'Tea, "buns"\nand €5', year: 2001, genres: ['Comedy', 'Drama'] },
  { title: '1917', overview: 'A long walk', url: 'https://example.com/1917' },
];
const ROWS = [
  ['title', 'overview', 'year', 'genres', 'url'],
  ['Café', '"Tea, ""buns""\nand €5"', '2001', 'Comedy|Drama', ''],
  ['1917', 'A long walk', '', '', 'https://example.com/1917'],
];
const table = (delimiter) => ROWS.map((row) => `${row.join(delimiter)}\n`).join('');
const CSV = table(',');
const LINES = ITEMS.map((item) => JSON.stringify(item)).join('\n');
const utf16 = (text) => Buffer.from(text, 'utf16le');
const windows1252 = (text) => Buffer.from(text.replace('€', '\x80'), 'latin1');

describe('the same items come from', () => {
  test.each([
    ['CSV', 'a.csv', CSV],
    ['a BOM', 'a.CSV', `\uFEFF${CSV}`],
    ['UTF-16 with a BOM and tabs, named as text', 'a.txt', utf16(`\uFEFF${table('\t')}`)],
    ['big-endian UTF-16 with no BOM', 'a.csv', utf16(CSV).swap16()],
    ['UTF-16 with no BOM that begins outside ASCII', 'a.csv', utf16(`Кино\n${CSV}`)],
    ['Windows-1252', 'a.csv', windows1252(CSV)],
    ['semicolons, below a title with commas', 'a.csv', `Films, old, new;;\n\n${table(';')}`],
    ['a sep= line', 'a.csv', `sep=^\n${table('^')}`],
    ['spaces around cells', 'a.csv', table(' , ')],
    ['other names', 'a.csv', CSV.replace(/.*/, ' NAME ,Plot,Release_Year,Genre,Source')],
    ['blank rows and empty columns', 'a.csv', `\n,,\n${CSV.replace(/(url|7)\n/g, '$1,,\n\n,,\n')}`],
    ['a repeated header', 'a.csv', CSV.replace('\n1917', `\n${ROWS[0]}\n1917`)],
    ['CRLF', 'a.csv', CSV.replaceAll('\n', '\r\n')],
    ['CR', 'a.csv', CSV.replaceAll('\n', '\r')],
    ['a JSON list', 'a.json', JSON.stringify(ITEMS, null, 2)],
    ['a list in an object', 'a.json', JSON.stringify({ name: 'a', text: 'b', x: [1], ITEMS })],
    ['JSON Lines', 'a.jsonl', `${LINES}\n\n`],
    ['JSON Lines named as JSON', 'a.json', LINES],
    ['a list named as JSON Lines', 'a.jsonl', JSON.stringify(ITEMS)],
    ['a code fence', 'a.jsonl', `\`\`\`json\n${LINES}\n\`\`\`\n`],
    ['colour codes', 'a.jsonl', LINES.replace('Café', '\\u001b[32mCafé\\u0000')],
  ])('%s', (_, name, content) => {
    expect(read(name, content)).toMatchObject({ faults: [], items: ITEMS });
  });
});

test.each([
  ['1994.0', "\"['War', 'Epic']\""],
  ['"1,994"', '"War, Epic"'],
  ['31/12/1994', 'War; Epic; War'],
  ['1994-12-31', '"[{""id"": 1, ""name"": ""War""}, {""id"": 2, ""name"": ""Epic""}]"'],
])('the year %s and the genres %s are understood', (year, genres) => {
  const [item] = read('a.csv', `title,overview,year,genres\nA,B,${year},${genres}`).items;
  expect(item).toMatchObject({ year: 1994, genres: ['War', 'Epic'] });
});

test.each(['9872', '34567', '34567.2083', '757382400', '2999-01-01', '1200 BC', '1.2345E+11'])(
  'the release date %s is refused, since it is no year',
  (date) => {
    expect(read('a.csv', `title,plot,release date\nA,B,${date}`).faults).toEqual([
      expect.stringContaining(`row 2: "${date}" is not a year.`),
    ]);
  },
);

test("a time zone is not taken for a date's year", () => {
  const { faults } = read('a.csv', 'title,plot,year\nA,B,31 Dec 94 10:00 +1000');
  expect(faults).toHaveLength(1);
});

test.each([
  [{ published: true }, {}],
  [{ published: 0, category: false }, {}],
  [{ released: 'Post Production' }, {}],
  [{ published: { by: 'Ann' }, source: { id: 1 } }, {}],
  [{ released: true, published: '1994-12-31' }, { year: 1994 }],
  [{ summary: true, category: { id: 1, name: 'War' } }, { genres: ['War'] }],
])("the keys %j share a field's name, and count only where they hold it", (keys, fields) => {
  const { items, faults } = read('a.json', JSON.stringify([{ title: 'A', body: 'B', ...keys }]));
  expect([items, faults]).toEqual([[{ title: 'A', overview: 'B', ...fields }], []]);
});

test('a column of flags is ignored with a note, but a flag under "year" is a fault', () => {
  const { items, notes } = read('a.csv', 'title,plot,Published\nA,B,TRUE');
  expect(items).toEqual([{ title: 'A', overview: 'B' }]);
  expect([...notes]).toEqual(['"Published" is ignored where it holds no year.']);
  expect(read('a.json', '{"title": "A", "plot": "B", "year": true}').faults).toHaveLength(1);
});

test('a number in JSON keeps its digits', () => {
  const { items } = read('a.jsonl', '{"title": 1.10, "plot": 12345678901234567890}');
  expect(items).toEqual([{ title: '1.10', overview: '12345678901234567890' }]);
});

describe('a row whose cells may have shifted', () => {
  const withRow = (row) =>
    read('a.csv', `title,plot,genres,url\nTides,A keeper counts waves,Drama,https://a.b\n${row}`);

  test.each([
    ['Me, Again,A twin comes home,Drama,', 'It has 5 cells, and the header has 4.'],
    ['Sums,It costs 1,000 marks,,', 'It has 5 cells, and the header has 4.'],
    ['Ember,A forge cools, and a smith leaves,Drama', '"and a smith leaves" follows a space'],
    ['Ember,A forge cools,https://a.c', 'It has 3 cells, and the header has 4.'],
    ['Ember,Drama', 'It has 2 cells, and the header has 4.'],
  ])('is refused by its number: %s', (row, cause) => {
    expect(withRow(row).faults).toEqual([expect.stringContaining(`row 3: ${cause}`)]);
  });

  test.each(['Ember,A forge cools', 'Ember,A forge cools, Drama,'])(
    'is loaded and named when it looks like the others: %s',
    (row) => {
      const { items, faults, notes } = withRow(row);
      expect([items[1].overview, faults]).toEqual(['A forge cools', []]);
      expect([...notes]).toEqual([expect.stringMatching(/^row 3: /)]);
    },
  );

  test('is not one that ends in a delimiter, as all the rows do', () => {
    expect(read('a.csv', 'title,plot\nA,B,\nC,D,')).toMatchObject({ faults: [], notes: new Set() });
  });
});

test('bare quotes in a cell are text', () => {
  const { items } = read('a.tsv', 'title\tplot\n"Weird" Al\tHe is 6" tall\nB\t"two\nlines"');
  expect(items).toEqual([
    { title: '"Weird" Al', overview: 'He is 6" tall' },
    { title: 'B', overview: 'two\nlines' },
  ]);
});

test('a link that is no web address is left out, with a note', () => {
  const { items, notes } = read('a.csv', 'title,plot,url\nA,B,javascript:go()');
  expect(items).toEqual([{ title: 'A', overview: 'B' }]);
  expect([...notes]).toEqual([expect.stringContaining('left out')]);
});

test('an assumed encoding is told, and another can be named', () => {
  expect([...read('a.csv', CSV).notes]).toEqual([]);
  expect([...read('a.csv', windows1252(CSV)).notes]).toEqual([
    expect.stringMatching(/Windows-1252 was assumed: line 2 has "Café".*--encoding/),
  ]);
  const cyrillic = Buffer.from('title,plot\n\xd1\xee\xeb\xff\xf0\xe8\xf1,B', 'latin1');
  expect(read('a.csv', cyrillic).faults[0]).toMatch(/^line 2: .*--encoding/);
  expect(read('a.csv', cyrillic, encodingNamed('cp1251')).items[0].title).toBe('Солярис');
  expect(() => encodingNamed('klingon')).toThrow('"klingon" is not known');
});

describe('faults', () => {
  test('each has its row, counted as a spreadsheet does', () => {
    expect(read('a.csv', `${CSV}\n,B\nA,B,soon\nA,B,,,,more`).faults).toEqual([
      'row 5 (line 6): The title is empty.',
      expect.stringMatching(/^row 6 \(line 7\): "soon" is not a year/),
      expect.stringMatching(/^row 7 \(line 8\): It has 6 cells, and the header has 5/),
    ]);
  });

  test('only the first twenty are kept', () => {
    const { faults, faultCount } = read('a.jsonl', '{}\n'.repeat(50));
    expect([faults.length, faultCount]).toEqual([20, 50]);
  });

  test.each([
    ['a.csv', 'title,plot\nA,"open\nB,C\n', /^row 2: A quote/],
    ['a.csv', 'title,plot\nA,"open\nB,"closed"\nC,D', /^row 2: A quote/],
    ['a.csv', 'Films\ntitle;story\nA;B', /^row 2: No column holds the overview.*"story"/],
    ['a.csv', 'title,plot,Title\nA,B,C', /Two columns are named "title"/],
    ['a.csv', 'title,plot\n', /no items/],
    ['a.csv', ' \n', /empty/],
    ['a.csv', Buffer.concat([Buffer.from(CSV), Buffer.of(0xe9)]), /^line 5: This is not UTF-8/],
    ['a.csv', utf16(CSV).subarray(0, -1), /^line 4: This is not valid UTF-16LE/],
    ['a.csv', 'PK\x03\x04', /\.xlsx.*as CSV/],
    ['a.pdf', '%PDF-1.7', /PDF/],
    ['a.txt', Buffer.from('89504e470d0a1a0a0000000d', 'hex'), /not text/],
    ['a.html', '<p>Hello</p>', /format is not known/],
    ['a.jsonl', `${LINES}\n{"title" 1}`, /^line 3, column 10: .*colon expected/],
    ['a.json', '[\n{"title": "A"\n"plot": "B"}]', /^line 3, column 1: .*comma expected/],
    ['a.json', `[${LINES.replace('\n', ',\n')},\n7]`, /^item 3 \(line 3\): .*must be an object/],
    ['a.json', '[{"title": ["A"], "plot": "B"}]', /title must be text/],
    ['a.json', JSON.stringify({ a: ITEMS, b: ITEMS }), /several lists \("a", "b"\)/],
    ['a.json', '['.repeat(100_000), /nested too deeply/],
  ])('%s, case %#, is refused with its cause', (name, content, cause) => {
    expect(read(name, content).faults).toEqual([expect.stringMatching(cause)]);
  });

  test('a folder, a missing file and a huge one are refused unread', () => {
    const huge = join(folder, 'huge.csv');
    writeFileSync(huge, '');
    truncateSync(huge, 101 * 2 ** 20);
    expect(readItems(huge).faults[0]).toMatch(/limit of 100 MB/);
    expect(readItems(folder).faults[0]).toMatch(/is a folder/);
    expect(readItems(join(folder, 'none.csv')).faults[0]).toMatch(/no such file/);
  });
});

describe('a document', () => {
  test('is split at headings outside code, and titled from the first', () => {
    const code = '````sh\n# a comment\n\n```\nrun\n````';
    const { items } = read('a.md', `# Guide\n## Start\n${code}\n\nEnd\n---\nBye`);
    expect(items).toEqual([
      { title: 'Guide', overview: `# Guide\n\n## Start\n\n${code}`, part: 1 },
      { title: 'Guide', overview: 'End\n\nBye', part: 2 },
    ]);
  });

  test("is titled from its front matter, or else the file's name", () => {
    expect(read('a.md', '---\ntitle: "Tea"\n---\nBoil.').items).toEqual([
      { title: 'Tea', overview: 'Boil.', part: 1 },
    ]);
    expect(read('notes.txt', 'Boil.').items[0].title).toBe('notes');
  });

  test.each([
    ['title: >-\n  Tea\n  time', 'Tea time'],
    ['title: |\n  Tea time', 'Tea time'],
    ['title:\n  Tea time', 'Tea time'],
    ["title: 'It''s tea'", "It's tea"],
    ['title: "A \\"cup\\" of caf\\u00e9"', 'A "cup" of café'],
    ['title: Tea # a draft', 'Tea'],
    ['# settings\n\n"title": Tea', 'Tea'],
    ['author:\n  title: Dr\nname: &name Tea\nTitle: *name', 'Tea'],
    ['title: 1.10', '1.10'],
    ['title:\ndraft: true', 'a'],
    ['', 'a'],
  ])('has the title that YAML finds in %j', (settings, title) => {
    const { items, notes } = read('a.md', `---\n${settings}\n---\nBoil.`);
    expect([items, [...notes]]).toEqual([[{ title, overview: 'Boil.', part: 1 }], []]);
  });

  test('names the line of front matter that is not YAML, and keeps prose between rules', () => {
    const loose = read('a.md', '---\ntitle: Tea: a guide\n---\nBoil.');
    expect(loose.items[0].title).toBe('Tea: a guide');
    expect([...loose.notes]).toEqual([expect.stringMatching(/^line 2: .* not valid YAML/)]);
    expect(read('a.md', '---\ntitle: "Tea\n---\nBoil.').faults[0]).toMatch('not valid YAML');
    expect(read('a.md', '---\nWarm the pot.\n\n---\nBoil.').items[0].overview).toMatch('pot');
  });

  test.each([
    ['paragraphs', 'A short paragraph.\n\n'],
    ['sentences', 'One more sentence. '],
    ['no spaces', 'a😀😀'],
  ])('of %s gives bounded chunks and loses nothing', (_, piece) => {
    const text = `# Long\n${piece.repeat(999)}`;
    const chunks = read('a.md', text).items.map((item) => item.overview);
    expect(chunks.filter((one) => one.length > MAX_CHUNK || !one.isWellFormed())).toEqual([]);
    expect(chunks.join('').replace(/\s/g, '')).toBe(text.replace(/\s/g, ''));
  });

  test('has fences around each piece of long code', () => {
    const { items } = read('a.md', `~~~js\n${'  go();\n'.repeat(500)}~~~`);
    expect(items).toHaveLength(3);
    for (const { overview } of items) expect(overview).toMatch(/^~~~js\n( {2}go\(\);\n)+~~~$/);
  });
});

test('progress is a few lines in a log, and one line on a terminal', () => {
  function shown(isTTY) {
    let text = '';
    const progress = new Progress('a\x1b[2J.csv', { isTTY, write: (more) => (text += more) });
    for (let done = 1; done <= 100; done++) progress.show(done, 100);
    progress.end();
    return text;
  }
  expect(shown(false)).toBe([25, 50, 75, 100].map((n) => `a.csv: ${n} of 100\n`).join(''));
  expect(shown(true)).not.toContain('\n');
  expect(shown(true).split('\r\x1b[K').slice(-2)).toEqual(['a.csv: 100 of 100', '']);
});
