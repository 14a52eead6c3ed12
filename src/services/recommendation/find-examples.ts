import { MAX_LIKED } from './reading.js';
import type { Mention } from './rules/titles.js';
import { anyOf, subjectWords } from './rules/words.js';
import { MAX_SOURCES, toSource, type Searchable, type Source } from './sources.js';

const MAX_TITLES = 50;

/** The items whose whole title stands in the message. */
export async function findTitles(
  catalogue: Searchable,
  text: string,
  signal: AbortSignal,
): Promise<Source[]> {
  if (subjectWords(text).length === 0) return [];
  return (await catalogue.search({ text, match: 'titles', limit: MAX_TITLES, signal })).map(
    toSource,
  );
}

/** For each liked work that the catalogue lacks, a sequel or a remake, known by its title. */
export async function findKin(
  catalogue: Searchable,
  mentions: Mention[],
  signal: AbortSignal,
): Promise<Source[]> {
  const kin: Source[] = [];
  const lacking = mentions.filter(({ isLiked, items }) => isLiked && items.length === 0);
  for (const { name } of lacking.slice(0, MAX_LIKED)) {
    // "Toy Story 2" and "Toy Story: The Return" are of the series "Toy Story".
    const series = name.replace(/^the |:.*| (?:\d|[IVX]+)$/gi, '');
    // A single word may turn up in any title, and so must be all of it but a number or subtitle.
    const pattern = series.includes(' ')
      ? anyOf([series])
      : `^(?:the )?${anyOf([series])}(?:$|:| [\\dIVX]+\\b)`;
    const found = await catalogue.search({
      text: series,
      match: 'words',
      limit: MAX_SOURCES,
      signal,
    });
    const same = found.find(({ title }) => new RegExp(pattern, 'iu').test(title));
    if (same) kin.push(toSource(same));
  }
  return kin;
}
