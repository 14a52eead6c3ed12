import { correctSpelling } from './spelling.js';

/** Stands in a list of words for any punctuation that ends a clause. */
export const BREAK = '.';

/** Gives one spelling to the case, quotes, dashes and spaces that keyboards vary. */
export function normalise(text: string): string {
  return text
    .replace(/[\uFF01-\uFF5E]/g, (fullWidth) => fullWidth.normalize('NFKC'))
    .toLowerCase()
    .replace(/\p{Cf}/gu, '')
    .replace(/[‘’`]/g, "'")
    .replace(/—/g, ' - ')
    .replace(/[‐‑‒–−]/g, '-')
    .replace(/[^\S\n]+/g, ' ')
    .trim();
}

/** Apostrophes are dropped, so that "didn't" and "didnt" are one word. Typos are mended. */
export function wordsOf(text: string): string[] {
  const plain = normalise(text).replaceAll("'", '');
  const tokens = plain.match(/[\p{L}\p{N}]+|[.,;:!?()\n]+| - /gu) ?? [];
  return tokens.map((token) => (/^[\p{L}\p{N}]/u.test(token) ? correctSpelling(token) : BREAK));
}

/** Reads a list separated by white space, in which `_` joins the words of a phrase. */
export function wordList(list: string): string[] {
  return list
    .trim()
    .split(/\s+/)
    .map((entry) => entry.replaceAll('_', ' '));
}

/** A regular expression group that matches any entry of a word list, the longest first. */
export function anyOf(list: string): string {
  const entries = wordList(list).sort((a, b) => b.length - a.length);
  return `(?:${entries.join('|')})`;
}

/** Compiles a template as a regular expression. Line breaks and their indentation are left out. */
export function pattern(template: TemplateStringsArray, ...parts: string[]): RegExp {
  return new RegExp(String.raw(template, ...parts).replace(/\n\s*/g, ''), 'u');
}
