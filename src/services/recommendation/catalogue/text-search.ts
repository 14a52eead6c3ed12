import type { PostgresSessionStorage } from '../../../index.js';
import type { Wish } from './genres.js';
import type { SearchResult } from './item.js';
import type { QueryTerm } from './query-terms.js';
import { bestOfEachEntry, IS_ALLOWED, rank, type Bounds } from './ranking.js';
import { phrasesOf, titleTerm } from './words.js';

// How far repeats count for an item, and its length against it. Both are below BM25's usual
// values, since a short summary repeats mostly its own title.
const K1 = 0.5;
const B = 0.5;
/** A genre that is asked for counts as much as this many of the rarest words. */
const GENRE_WEIGHT = 2;
/** A query that is an item's whole title finds it first, even if it holds the name of a genre. */
const TITLE_WEIGHT = 4;
const TITLE_PLACE = 1000;

/**
 * BM25. Each term is one look-up in the GIN index, and the number of rows that it finds is its
 * rarity, so no table of frequencies has to be kept up. Filters come after, to leave that alone.
 *
 * A synonym is never rarer than the word that was typed, and so never outranks it. The square root
 * favours an item that meets many of the query's words over one that meets a single rare one.
 *
 * Rarity would put a genre last, since many items share it, so it has a bonus of its own. An item
 * that has few other genres gets a little more of that.
 */
const SEARCH = `
  with totals as (
    select item_count, average_length from recommendation.catalogue limit 1
  ),
  wanted as (
    select distinct on (term) term, place, weight, typed
    from (
      select (tsvector_to_array(to_tsvector('english', word)))[1] as term, place, weight, typed
      from jsonb_to_recordset($7::text::jsonb)
        as given (place integer, word text, weight float8, typed boolean)
      union all
      select $8::text, ${TITLE_PLACE}, ${TITLE_WEIGHT}, true where $8 <> '='
    ) terms
    where term is not null
    order by term, weight desc, place
  ),
  wishes as materialized (
    select * from jsonb_to_recordset($9::text::jsonb) as given (labels text[], weight float8)
  ),
  postings as materialized (
    select term, id, entry_id, genres, length, counts[array_position(terms, term)] as count,
      ${IS_ALLOWED} as is_allowed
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
    select id, entry_id, place, min(genres) as genres, max(
      rarity * count * ${K1 + 1} / (count + ${K1} * (${1 - B} + length / average_length * ${B}))
    ) as score
    from postings item join rarities using (term), totals
    where is_allowed
    group by id, entry_id, place
  ),
  by_words as (
    select id, entry_id, min(genres) as genres,
      coalesce(sum(score) filter (where place >= 0) * sqrt(count(*) filter (where place >= 0)), 0)
        + coalesce(sum(score) filter (where place < 0), 0) as score
    from matches group by id, entry_id
  ),
  scored as (
    select id, entry_id, score + ${GENRE_WEIGHT} * ln(2 + item_count) * coalesce((
      select sum(weight) * (0.8 + 0.2 * least(count(*)::float8 / cardinality(genres), 1))
      from wishes where labels && genres having count(*) > 0
    ), 0) as score
    from by_words, totals
  )
  ${bestOfEachEntry('scored')}`;

/** The longest titles come first. */
const TITLES = `
  with scored as (
    select id, entry_id, length(term) as score
    from jsonb_array_elements_text($7::text::jsonb) term, lateral (
      select * from recommendation.items where terms @> array[term] offset 0
    ) item
    where ${IS_ALLOWED}
  )
  ${bestOfEachEntry('scored')}`;

export function searchText(
  storage: PostgresSessionStorage,
  { text, terms, wishes }: { text: string; terms: QueryTerm[]; wishes: Wish[] },
  bounds: Bounds,
): Promise<SearchResult[]> {
  return rank(storage, SEARCH, bounds, [
    JSON.stringify(terms),
    titleTerm(text),
    JSON.stringify(wishes),
  ]);
}

export function searchTitles(
  storage: PostgresSessionStorage,
  text: string,
  bounds: Bounds,
): Promise<SearchResult[]> {
  const terms = new Set(phrasesOf(text).map(({ term }) => term));
  return rank(storage, TITLES, bounds, [JSON.stringify([...terms])]);
}
