import type { PostgresSessionStorage } from '../../../index.js';
import type { SearchResult } from './item.js';
import type { QueryTerm } from './query-terms.js';
import { bestOfEachEntry, IS_ALLOWED, rank, type Bounds } from './ranking.js';
import { titleTerm } from './words.js';

// How far repeats count for an item, and its length against it. Both are below BM25's usual
// values, since a short summary repeats mostly its own title.
const K1 = 0.5;
const B = 0.5;

/**
 * BM25. Each term is one look-up in the GIN index, and the number of rows that it finds is its
 * rarity, so no table of frequencies has to be kept up. Filters come after, to leave that alone.
 *
 * A synonym is never rarer than the word that was typed, and so never outranks it. The square root
 * favours an item that meets many of the query's words over one that meets a single rare one.
 */
const SEARCH = `
  with totals as (
    select item_count, average_length from recommendation.catalogue limit 1
  ),
  wanted as (
    select distinct on (term) term, place, weight, typed
    from (
      select (tsvector_to_array(to_tsvector('english', word)))[1] as term, place, weight, typed
      from jsonb_to_recordset($5::text::jsonb)
        as given (place integer, word text, weight float8, typed boolean)
      union all
      select $6::text, -1, 1, true where $6 <> '='
    ) terms
    where term is not null
    order by term, weight desc, place
  ),
  postings as materialized (
    select term, id, entry_id, year, length, counts[array_position(terms, term)] as count
    from wanted, lateral (
      -- The offset keeps the planner from making this one join over the whole table.
      select * from recommendation.items where terms @> array[term] offset 0
    ) item
  ),
  rarities as materialized (
    select term, place, weight * ln(1 + (item_count - holders + 0.5) / (holders + 0.5)) as rarity
    from (
      select term, place, weight, greatest(
        holders, max(holders) filter (where typed) over (partition by place)
      )::float8 as holders
      from wanted
      join (select term, count(*) as holders from postings group by term) held using (term)
    ) terms, totals
  ),
  matches as (
    select id, entry_id, max(
      rarity * count * ${K1 + 1} / (count + ${K1} * (${1 - B} + length / average_length * ${B}))
    ) as score
    from postings item join rarities using (term), totals
    where ${IS_ALLOWED}
    group by id, entry_id, place
  ),
  scored as (
    select id, entry_id, sum(score) * sqrt(count(*)) as score from matches group by id, entry_id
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
