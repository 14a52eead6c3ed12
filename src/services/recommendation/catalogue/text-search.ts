import type { PostgresSessionStorage } from '../../../index.js';
import type { SearchResult } from './item.js';
import type { QueryTerm } from './query-terms.js';
import { bestOfEachEntry, IS_ALLOWED, rank, type Bounds } from './ranking.js';
import { titleTerm } from './words.js';

// BM25's usual constants: how soon repeats stop counting, and how much length counts against.
const K1 = 1.2;
const B = 0.75;

/**
 * BM25. Each term is one look-up in the GIN index, and the number of rows that it finds is its
 * rarity, so no table of frequencies has to be kept up. Filters come after, to leave that alone.
 */
const SEARCH = `
  with wanted as (
    select distinct on (term) term, place, weight
    from (
      select stem.lexeme as term, place, weight
      from jsonb_to_recordset($5::text::jsonb) as given (place integer, word text, weight float8),
        unnest(to_tsvector('english', word)) as stem
      union all
      select $6::text, -1, 1 where $6 <> '='
    ) terms
    order by term, weight desc, place
  ),
  matches as (
    select item.id, item.entry_id, place, max(
      weight * ln(1 + (item_count - holders + 0.5) / (holders + 0.5))
        * count * ${K1 + 1} / (count + ${K1} * (${1 - B} + ${B} * length / average_length))
    ) as score
    from wanted,
      (select item_count::float8, average_length from recommendation.catalogue limit 1) totals,
      lateral (
        select id, entry_id, year, length::float8, (count(*) over ())::float8 as holders,
          counts[array_position(terms, term)]::float8 as count
        from recommendation.items
        where terms @> array[term]
      ) item
    where ${IS_ALLOWED}
    group by item.id, item.entry_id, place
  ),
  scored as (
    select id, entry_id, sum(score) as score from matches group by id, entry_id
  )
  ${bestOfEachEntry('scored')}`;

export function searchText(
  storage: PostgresSessionStorage,
  text: string,
  terms: QueryTerm[],
  bounds: Bounds,
): Promise<SearchResult[]> {
  return rank(storage, SEARCH, bounds, [JSON.stringify(terms), titleTerm(text)]);
}
