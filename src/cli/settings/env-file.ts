import { readFileSync } from 'node:fs';
import { parse } from 'dotenv';
import { markedCharset, StrictDecoder } from '../../text/decode.js';
import { codeOf, commandError } from '../command-error.js';

/** One line, or several when a quoted value runs over them. */
const ENTRY = /^(?:[^\n#=]*=[ \t]*(["'`])(?:\\\1|(?!\1)[^])*\1[ \t]*(?:#.*)?$|.*)/gm;

let hasWarned = false;

/** Fills what the environment leaves unset or empty from `.env`. Workflows see the values too. */
export function loadEnvFile(): void {
  const { values, warnings } = readEnvFile('.env');
  if (!hasWarned) for (const warning of warnings) console.error(`.env: ${warning}`);
  hasWarned = true;
  for (const [name, value] of Object.entries(values)) {
    if (value !== '' && !process.env[name]?.trim()) process.env[name] = value;
  }
}

/** No error or warning shows a value, which may be a secret. */
export function readEnvFile(path: string): { values: Record<string, string>; warnings: string[] } {
  try {
    const text = decode(readFileSync(path)).replace(/\r\n?/g, '\n');
    return { values: parse(text), warnings: findDoubts(text) };
  } catch (error) {
    // A folder named .env is usually a Python environment.
    if (codeOf(error) === 'ENOENT' || codeOf(error) === 'EISDIR') {
      return { values: {}, warnings: [] };
    }
    throw commandError('Cannot read .env', error);
  }
}

function decode(bytes: Buffer): string {
  // A comment in an old code page does no harm, as long as no setting is in one.
  const text = bytes.toString();
  const hasOnlyBadComments =
    markedCharset(bytes) === undefined &&
    !text.includes('\0') &&
    !Object.values(parse(text)).some((value) => value.includes('\uFFFD'));
  return hasOnlyBadComments ? text : new StrictDecoder('the file').decode(bytes);
}

/** dotenv skips what it cannot read, and cuts or keeps the rest without a word. */
function findDoubts(text: string): string[] {
  const doubts: string[] = [];
  const earlier = new Map<string, string>();
  for (const { 0: entry, index } of text.matchAll(ENTRY)) {
    if (/^\s*(#|$)/.test(entry)) continue;
    const [name, value = ''] = Object.entries(parse(entry))[0] ?? [];
    const doubt =
      name === undefined
        ? 'It is not NAME=value, so it is ignored.'
        : doubtAbout(name, value, entry, earlier.get(name));
    if (name !== undefined) earlier.set(name, value);
    if (doubt) doubts.push(`line ${text.slice(0, index).split('\n').length}: ${doubt}`);
  }
  return doubts;
}

function doubtAbout(name: string, value: string, entry: string, earlier = ''): string | undefined {
  const written = entry.replace(/^[^=:]*[=:]\s*/, '');
  if (earlier !== '' && earlier !== value) return `${name} is set again, and this value counts.`;
  if (/^#\S|^[^"'`#][^#]*(?<!\s)#/.test(written)) {
    return `${name} ends at its #, which begins a comment. To keep the rest, put it in quotes.`;
  }
  if (/^["'`“”„‘’]/.test(written) && value.startsWith(written.charAt(0))) {
    return `${name} keeps its opening quote, which is curly or is not closed.`;
  }
  if (/^"[A-Za-z]:(?=\\).*\\[nr]/.test(written)) {
    return `${name} has \\n or \\r, which is a line break in double quotes. Use single ones.`;
  }
  return undefined;
}
