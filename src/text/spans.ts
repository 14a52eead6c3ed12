/** Where something stands in a message. */
export interface Span {
  start: number;
  end: number;
}

/** Stands for each character that has been read already, so that nothing is read twice. */
export const READ = '\uE000';

/** Puts `replacement` in the place of each stretch that has been read. */
export function replaceRead(text: string, replacement: string): string {
  return text.replace(/\p{Co}+/gu, replacement);
}

/** Rules see this much on each side, which keeps their cost independent of the message's length. */
const CONTEXT = 60;

export const spanOf = (match: RegExpExecArray): Span => ({
  start: match.index,
  end: match.index + match[0].length,
});

export function around(text: string, { start, end }: Span): { before: string; after: string } {
  return {
    before: text.slice(Math.max(0, start - CONTEXT), start),
    after: text.slice(end, end + CONTEXT),
  };
}

export function blankOut(text: string, spans: readonly Span[]): string {
  const characters = text.split('');
  for (const { start, end } of spans) characters.fill(READ, start, end);
  return characters.join('');
}

/** Where spans overlap, the longest stays, and of two as long the first given. */
export function withoutOverlaps<T extends Span>(spans: readonly T[]): T[] {
  const kept: T[] = [];
  for (const span of spans.toSorted((a, b) => b.end - b.start - (a.end - a.start))) {
    if (kept.every(({ start, end }) => span.end <= start || span.start >= end)) kept.push(span);
  }
  return kept.sort((a, b) => a.start - b.start);
}
