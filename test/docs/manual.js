import { readdirSync, readFileSync } from 'node:fs';
import { join, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { marked } from 'marked';

export const ROOT = fileURLToPath(new URL('../../', import.meta.url));

/** The languages of each kind of block. A test checks every kind but `output`. */
export const LANGUAGES = {
  program: ['ts', 'js'],
  component: ['jsx'],
  workflow: ['yaml'],
  sql: ['sql'],
  shell: ['sh', 'console'],
  diagram: ['mermaid'],
  output: ['text'],
};

/** A Markdown file, given by its path from the root, with its tokens at every depth. */
export function readPage(path) {
  const text = readFileSync(join(ROOT, path), 'utf8');
  const tokens = [];
  marked.walkTokens(marked.lexer(text), (token) => void tokens.push(token));
  return { path, text, tokens };
}

export const pages = readdirSync(join(ROOT, 'docs'), { recursive: true })
  .filter((name) => name.endsWith('.md'))
  .map((name) => `docs/${name.replaceAll(sep, '/')}`)
  .sort()
  .concat('README.md')
  .map(readPage);

/**
 * Every code block. `line` is that of its opening fence. One that opens with `sql title="a/b.sql"`
 * is a file of that name, beside the programs of its page. A program marked `listens` is a server,
 * which is compiled like the rest but run by servers.slow.test.ts.
 */
export const blocks = pages.flatMap((page) => {
  let offset = 0;
  return page.tokens
    .filter((token) => token.type === 'code')
    .map(({ raw, lang = '', text }) => {
      // Only the fence is sought, because a block inside a list has lost its indentation.
      const start = page.text.indexOf(raw.split('\n')[0], offset);
      offset = start + raw.trimEnd().length;
      const line = page.text.slice(0, start).split('\n').length;
      const place = `${page.path}:${line}`;
      const [language, ...marks] = lang.split(' ');
      const listens = marks.includes('listens');
      const title = /title="(.+)"/.exec(lang)?.[1];
      return { page: page.path, line, place, language, title, listens, text };
    });
});

export const blocksOf = (kind) =>
  blocks.filter(({ language }) => LANGUAGES[kind].includes(language));
