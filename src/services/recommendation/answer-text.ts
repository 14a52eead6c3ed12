import type { Picked, Search } from './recommendation-state.js';
import { subjectWords } from './rules/words.js';
import { MAX_PICKS, shorten, type Source } from './sources.js';

const MAX_EXCERPT_LENGTH = 280;
const SENTENCE_END = /(?<=[\p{Ll}\p{N})]{3}[.!?])\s+(?=\p{Lu})/u;

export const OPENING_QUESTION =
  'What are you in the mood for? Describe a plot, a subject or a genre.';
export const NEXT_QUESTION =
  'What next? Describe something new, or say "another", "something newer" or ' +
  '"more like the first one".';

/** The picks that need no model: the top results, each with the sentence that fits best. */
export function topPicks(sources: Source[], searchText: string): Picked[] {
  const wanted = stemsOf(searchText);
  const fit = (sentence: string): number =>
    [...stemsOf(sentence)].filter((stem) => wanted.has(stem)).length;
  return sources.slice(0, MAX_PICKS).map(({ overview }, index) => {
    const [best = ''] = overview.split(SENTENCE_END).sort((one, other) => fit(other) - fit(one));
    return { source: index + 1, reason: shorten(best, MAX_EXCERPT_LENGTH) };
  });
}

/** Titles and years come from the catalogue, and never from a model. */
export function listPicks(picks: { item: Source; reason: string }[]): string {
  const lines = picks.map(({ item: { title, year }, reason }, index) => {
    const name = year === undefined ? title : `${title} (${year})`;
    return `${index + 1}. ${name}: ${reason}`;
  });
  const heading = picks.length === 1 ? 'The closest match' : 'The closest matches';
  return [`${heading} in the catalogue:`, ...lines].join('\n');
}

export function nothingMatches({ exclude, year_from: from, year_to: to }: Search): string {
  const what = exclude.length > 0 ? 'Nothing else' : 'Nothing';
  const years = describeYears(from, to);
  const advice = years ? 'Try other years or other words.' : 'Try other words.';
  return `${what} in the catalogue matches that${years}. ${advice}`;
}

function describeYears(from: number | undefined, to: number | undefined): string {
  if (from === undefined) return to === undefined ? '' : ` from ${to} or earlier`;
  if (to === undefined) return ` from ${from} or later`;
  return from === to ? ` from ${from}` : ` from ${from} to ${to}`;
}

/** Rough, but it only chooses between the sentences of one overview. */
function stemsOf(text: string): Set<string> {
  return new Set(subjectWords(text).map((word) => word.replace(/s$/, '').slice(0, 5)));
}
