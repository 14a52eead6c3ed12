import { existsSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import Slugger from 'github-slugger';
import { isFinished, SESSION_STATUSES } from '../../src/graph/frames/session-status.js';
import { blocks, blocksOf, LANGUAGES, pages, readPage, ROOT } from './manual.js';

const plainText = (token) => token.tokens?.map(plainText).join('') ?? token.text;

function anchorsOf(path) {
  const { tokens } = pages.find((page) => page.path === path) ?? readPage(path);
  const slugger = new Slugger();
  return tokens.filter(({ type }) => type === 'heading').map((h) => slugger.slug(plainText(h)));
}

/** A page's relative links, each with the path from the root that it leads to. */
function linksOf({ path: from, tokens }) {
  return tokens
    .filter(({ href }) => href !== undefined && !URL.canParse(href))
    .map(({ href }) => {
      const [file, anchor] = href.split('#');
      return { href, anchor, path: file === '' ? from : posix.join(posix.dirname(from), file) };
    });
}

function resolves({ path, anchor }) {
  if (!existsSync(join(ROOT, path))) return false;
  return anchor === undefined || anchorsOf(path).includes(anchor);
}

test('every block is in a language that these tests know', () => {
  const known = Object.values(LANGUAGES).flat();
  const unknown = blocks.filter(({ language }) => !known.includes(language));
  expect(unknown.map(({ place, language }) => `${place} "${language}"`)).toEqual([]);
});

test('every relative link leads to a file, and every anchor to a heading', () => {
  const broken = pages.flatMap((page) =>
    linksOf(page)
      .filter((link) => !resolves(link))
      .map(({ href }) => `${page.path}: ${href}`),
  );
  expect(broken).toEqual([]);
});

test("the README links every page, directly or through a folder's own README", () => {
  const linked = new Set(['README.md']);
  // A set's loop also visits what is added meanwhile, so an index may link another.
  for (const path of linked) {
    const index = pages.find((page) => page.path === path && posix.basename(path) === 'README.md');
    for (const link of index ? linksOf(index) : []) linked.add(link.path);
  }
  expect(pages.map(({ path }) => path).filter((path) => !linked.has(path))).toEqual([]);
});

test('every function and class of the package is named on some page', () => {
  const exported = ['src/index.ts', 'src/client/index.ts', 'src/testing/index.ts'].flatMap(
    (path) => {
      const source = readFileSync(join(ROOT, path), 'utf8');
      const lists = [...source.matchAll(/^export (?:\{([^}]*)\}|const (\w+))/gm)];
      return lists.flatMap(([, list, name]) => list?.split(',') ?? name).map((name) => name.trim());
    },
  );
  const values = exported.filter((name) => name !== '' && !name.startsWith('type '));
  const inCode = pages
    .flatMap(({ tokens }) => tokens.filter(({ type }) => type === 'code' || type === 'codespan'))
    .flatMap(({ text }) => text.split(/\W+/));
  expect(values).toEqual(expect.arrayContaining(['FlowRunner', 'storageCases']));
  expect(values.filter((name) => !inCode.includes(name))).toEqual([]);
});

test('the one diagram names every status, and ends at just those that are final', () => {
  const diagrams = blocksOf('diagram');
  expect(diagrams.map(({ page }) => page)).toEqual(['docs/concepts.md']);
  const arrows = [...diagrams[0].text.matchAll(/(\S+) --> ([^\s:]+)/g)];
  const entered = new Set(arrows.map(([, , to]) => to));
  const leading = (leads) => new Set(arrows.flatMap(([, from, to]) => (leads(to) ? from : [])));
  const unfinished = SESSION_STATUSES.filter((status) => !isFinished(status));
  expect(entered).toEqual(new Set([...SESSION_STATUSES, '[*]']));
  expect(leading((to) => to === '[*]')).toEqual(new Set(SESSION_STATUSES.filter(isFinished)));
  expect(leading((to) => to !== '[*]')).toEqual(new Set(['[*]', ...unfinished]));
  expect(leading((to) => to === 'Cancelled')).toEqual(new Set(unfinished));
});
