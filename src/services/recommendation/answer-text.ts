import type { Reading } from './reading.js';
import type { Picked, Search } from './recommendation-state.js';
import { subjectWords } from './rules/words.js';
import { MAX_PICKS, shorten, type Source } from './sources.js';

const MAX_EXCERPT_LENGTH = 280;
const SENTENCE_END = /(?<=[\p{Ll}\p{N})]{3}[.!?])\s+(?=\p{Lu})/u;

const UNKNOWN_EXAMPLE =
  'The catalogue does not have your example, so I cannot tell what it is like.';
const OPENING_QUESTION = 'What are you in the mood for? Describe a plot, a subject or a genre.';
const NEXT_QUESTION =
  'What next? Describe something new, or say "another", "something newer" or ' +
  '"more like the first one".';

/** For a message that gives nothing to search for. It says what was understood all the same. */
export function askForSubject(
  { mentions = [], avoid = [] }: Reading,
  hasAnswered: boolean,
): string {
  if (mentions.some(({ isLiked }) => isLiked)) {
    return `${UNKNOWN_EXAMPLE} Describe its plot or its genre.`;
  }
  if (avoid.length > 0) return `I will leave that out. ${OPENING_QUESTION}`;
  return hasAnswered ? NEXT_QUESTION : OPENING_QUESTION;
}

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
export function listPicks(picks: { item: Source; reason: string }[], search: Search): string {
  const lines = picks.map(({ item: { title, year }, reason }, index) => {
    const name = year === undefined ? title : `${title} (${year})`;
    return `${index + 1}. ${name}: ${reason}`;
  });
  const heading = picks.length === 1 ? 'The closest match' : 'The closest matches';
  return [
    `${heading} in the catalogue:`,
    ...lines,
    ...(search.lacks_examples ? [UNKNOWN_EXAMPLE] : []),
  ].join('\n');
}

export function nothingMatches(
  { exclude, year_from: from, year_to: to }: Search,
  avoid: string[],
): string {
  const what = exclude.length > 0 ? 'Nothing else' : 'Nothing';
  const years = describeYears(from, to);
  const advice = years ? 'Try other years or other words.' : 'Try other words.';
  const without = avoid.length > 0 ? `, leaving out ${avoid.join(', ')}` : '';
  return `${what} in the catalogue matches that${years}${without}. ${advice}`;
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
