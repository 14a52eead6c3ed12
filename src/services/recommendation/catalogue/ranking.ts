import type { PostgresSessionStorage } from '../../../index.js';
import type { SearchQuery, SearchResult } from './item.js';

export interface Bounds extends Pick<SearchQuery, 'limit' | 'exclude' | 'yearFrom' | 'yearTo'> {
  /** An item is left out if it has one of the genres, or all the words of one set. */
  avoided?: { labels: string[]; wordSets: string[][] }[];
}

/** Keeps a first place in one ranking from outweighing a good place in both. */
const RANK_OFFSET = 60;

/** A condition on `item`. A ranking's statement has the bounds as $1 to $6. */
export const IS_ALLOWED = `
  item.entry_id <> all($2::text[])
  and ($3::float8 is null or item.year >= $3)
  and ($4::float8 is null or item.year <= $4)
  and (item.genres && $5::text[]) is not true
  and ($6::text = '' or not array_to_tsvector(item.terms) @@ (select to_tsquery('english', $6)))`;

/** Ends a statement in which `scored` has an `id`, `entry_id` and `score` for each item. */
export function bestOfEachEntry(scored: string): string {
  return `
    select json_strip_nulls(json_build_object(
      'id', item.entry_id, 'title', title, 'overview', overview, 'year', year,
      'genres', genres, 'url', url, 'score', score
    )) as hit
    from (
      select id, score
      from (
        select distinct on (entry_id collate "C") id, score
        from ${scored}
        order by entry_id collate "C", score desc, id
      ) entries
      order by score desc, id
      limit $1
    ) best
    join recommendation.items item using (id)
    order by score desc, id`;
}

export async function rank(
  storage: PostgresSessionStorage,
  statement: string,
  { limit, exclude = [], yearFrom, yearTo, avoided = [] }: Bounds,
  values: unknown[],
): Promise<SearchResult[]> {
  const ids = exclude.filter((id) => !id.includes('\0'));
  const labels = avoided.flatMap((one) => one.labels);
  // Words hold only letters and digits, so none can be taken for an operator.
  const sets = avoided.flatMap((one) => one.wordSets).map((words) => words.join(' & '));
  const bounds = [
    limit,
    ids,
    yearFrom ?? null,
    yearTo ?? null,
    labels,
    sets.filter(Boolean).join(' | '),
  ];
  const { rows } = await storage.query<{ hit: SearchResult }>(statement, [...bounds, ...values]);
  return rows.map(({ hit }) => hit);
}

/** Reciprocal rank fusion, since the scores of words and of vectors have no common scale. */
export function fuse(rankings: SearchResult[][]): SearchResult[] {
  const fused = new Map<string, SearchResult>();
  for (const ranking of rankings) {
    for (const [place, hit] of ranking.entries()) {
      const known = fused.get(hit.id) ?? { ...hit, score: 0 };
      fused.set(hit.id, { ...known, score: known.score + 1 / (RANK_OFFSET + place + 1) });
    }
  }
  return [...fused.values()].sort((a, b) => b.score - a.score);
}
