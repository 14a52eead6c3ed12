import type { Json } from '../graph/json.js';

/**
 * The JSON in a model's text, which may have a code fence or a sentence around it. Nothing inside
 * is rewritten, so backticks within a string survive.
 */
export function readJson(text: string): Json | undefined {
  for (const candidate of candidates(text.trim())) {
    try {
      return JSON.parse(candidate) as Json;
    } catch {
      continue;
    }
  }
  return undefined;
}

function* candidates(text: string): Iterable<string> {
  yield text;
  const fenced = text.slice(text.indexOf('```') + 3, text.lastIndexOf('```'));
  if (text.includes('```')) yield fenced.replace(/^json5?/i, '');
  const opensList = text.includes('[') && !text.slice(0, text.indexOf('[')).includes('{');
  const spans = [span(text, '{', '}'), span(text, '[', ']')];
  yield* opensList ? spans.reverse() : spans;
}

function span(text: string, open: string, close: string): string {
  return text.includes(open) ? text.slice(text.indexOf(open), text.lastIndexOf(close) + 1) : '';
}
