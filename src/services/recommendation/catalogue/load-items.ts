import { randomUUID } from 'node:crypto';
import { TurnflowError, type PostgresSessionStorage } from '../../../index.js';
import { storable, toEntries, type Entry, type NewItem } from './entries.js';
import type { CatalogueItem, LoadCounts, LoadOptions } from './item.js';
import { groupBy, planLoad, type LoadPlan, type StoredItem } from './plan-load.js';
import { titleTerm, toWords } from './words.js';

const ITEMS_PER_BATCH = 500;
const MOST_TRIES = 20;
const LONG = { timeoutMs: 60 * 60_000 };
/** How many times a word of the title counts. */
const TITLE_WEIGHT = 2;
/** A tsvector holds at most 1 MB. */
const MOST_WORDS = 10_000;

const STORED = `
  select json_strip_nulls(json_build_object(
    'id', id::text, 'entryId', entry_id, 'part', part, 'year', year, 'url', url, 'source', source,
    'titleDigest', title_digest, 'textDigest', text_digest, 'digest', digest
  )) as item
  from recommendation.items
  where $1 or entry_id in (
    select entry_id from recommendation.items where title_digest in (select unnest($2::text[]))
    union
    select entry_id from recommendation.items
    where part is not null and (source = $3 or text_digest in (select unnest($4::text[])))
  )
  order by part, id`;

const STAGE = `
  insert into recommendation.staged_items (
    load_id, entry_id, part, title, overview, year, genres, url,
    title_digest, text_digest, digest, terms, counts, length
  )
  select $1, "entryId", part, title, overview, year, genres, url,
    "titleDigest", "textDigest", digest,
    array_append(terms, "titleTerm"), array_append(counts, ${TITLE_WEIGHT}), coalesce(length, 0)
  from jsonb_to_recordset($2::text::jsonb) as item (
    "entryId" text, part integer, title text, overview text, year integer, genres text[], url text,
    "titleDigest" text, "textDigest" text, digest text, "titleTerm" text, words text
  ),
  lateral (
    select array_agg(lexeme) as terms, array_agg(cardinality(positions)) as counts,
      sum(cardinality(positions)) as length
    from unnest(to_tsvector('english', words))
  ) stems`;

const FINISH = `
  select recommendation.finish_load(
    $1, $2, $3, $4, $5, $6::text[]::bigint[], $7::text[]::bigint[]
  ) as done`;

/** A server's autovacuum would do this in time, but the embedded database has none. */
const UPKEEP = [
  `select gin_clean_pending_list('recommendation.items_terms')`,
  'analyze recommendation.items (id, entry_id, year)',
];

/** Also clears what killed loads left behind. */
const UNSTAGE = `
  delete from recommendation.staged_items
  where load_id = $1 or staged_at < now() - interval '1 day'`;

/**
 * Plans the load against what is stored, stages the changes, and applies them in one statement. No
 * transaction stays open in between, so a load that another has overtaken plans again.
 */
export async function loadItems(
  storage: PostgresSessionStorage,
  items: readonly CatalogueItem[],
  { source: givenSource, isStarter = false, succeeds, onProgress }: LoadOptions,
): Promise<LoadCounts> {
  const source = storable(givenSource);
  const entries = toEntries(items);
  for (let tries = 0; tries < MOST_TRIES; tries++) {
    const { revision, hasOwnItems } = await readState(storage);
    if (entries.length === 0 || (isStarter && hasOwnItems)) {
      return { added: 0, updated: 0, unchanged: 0 };
    }
    const plan = await makePlan(storage, entries, { source, succeeds, isStarter, hasOwnItems });
    const { written, removed, moved, counts } = plan;
    const loadId = randomUUID();
    try {
      await stage(storage, loadId, written, (left) =>
        onProgress?.(items.length - left, items.length),
      );
      if (written.length + removed.length + moved.length > 0) {
        const { rows } = await storage.query<{ done: boolean }>(
          FINISH,
          [loadId, revision, written.length, source, isStarter, removed, moved],
          LONG,
        );
        if (!rows[0]?.done) continue;
        // These need the table's owner, and the load stands without them.
        for (const statement of UPKEEP) await storage.query(statement, [], LONG).catch(() => {});
      }
      return { ...counts, unchanged: items.length - written.length };
    } finally {
      // A failure here must not hide the load's own outcome, and a later load clears up.
      await storage.query(UNSTAGE, [loadId], LONG).catch(() => {});
    }
  }
  const message = 'Other loads kept changing the catalogue, so nothing was loaded. Try again.';
  throw new TurnflowError('write_conflict', message);
}

export async function readState(
  storage: PostgresSessionStorage,
): Promise<{ revision: number; hasOwnItems: boolean }> {
  const { rows } = await storage.query<{ revision: number; hasOwnItems: boolean }>(
    'select revision, has_own_items as "hasOwnItems" from recommendation.catalogue',
  );
  return rows[0] ?? { revision: 0, hasOwnItems: false };
}

async function makePlan(
  storage: PostgresSessionStorage,
  entries: Entry<NewItem>[],
  { source, succeeds, isStarter, hasOwnItems }: LoadOptions & { hasOwnItems: boolean },
): Promise<LoadPlan> {
  const replacesAll = !hasOwnItems;
  const titles = entries.map(([{ titleDigest }]) => titleDigest);
  const openings = entries.flatMap(([first]) => (first.part === undefined ? [] : first.textDigest));
  const values = [replacesAll, titles, source, openings];
  const { rows } = await storage.query<{ item: StoredItem }>(STORED, values, LONG);
  const stored = rows.map(({ item }) => item);
  // A user's first items are new, even those that the starter catalogue has too.
  if (replacesAll && !isStarter) {
    return {
      ...planLoad(entries, [], { source, replacesAll }),
      removed: stored.map(({ id }) => id),
    };
  }
  const storedEntries = [...groupBy(stored, ({ entryId }) => entryId).values()];
  return planLoad(entries, storedEntries, { source, succeeds, replacesAll });
}

async function stage(
  storage: PostgresSessionStorage,
  loadId: string,
  items: NewItem[],
  onLeft: (left: number) => void,
): Promise<void> {
  for (let start = 0; start < items.length; start += ITEMS_PER_BATCH) {
    onLeft(items.length - start);
    const batch = items.slice(start, start + ITEMS_PER_BATCH).map(withWords);
    await storage.query(STAGE, [loadId, JSON.stringify(batch)], LONG);
  }
  onLeft(0);
}

function withWords(item: NewItem): object {
  const { title, overview, genres = [], year = '' } = item;
  const all = [...Array<string>(TITLE_WEIGHT).fill(title), ...genres, year, overview].join(' ');
  const words = toWords(all).slice(0, MOST_WORDS).join(' ');
  return { ...item, words, titleTerm: titleTerm(title) };
}
