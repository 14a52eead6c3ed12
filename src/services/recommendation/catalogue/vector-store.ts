import type { PostgresSessionStorage } from '../../../index.js';
import type { SearchResult } from './item.js';
import { bestOfEachEntry, IS_ALLOWED, rank, type Bounds } from './ranking.js';

const MIGRATIONS = new URL('../../../../migrations/recommendation/vectors/', import.meta.url);
const LONG = { timeoutMs: 10 * 60_000 };
/** The most that pgvector indexes. The first so many of a longer vector keep nearly its angle. */
const MOST_DIMENSIONS = 4000;
/** Several of the nearest items may be chunks of one document. */
const ITEMS_PER_ENTRY = 4;

/** Makes the tables for vectors, or throws why it cannot. */
export async function prepareVectors(storage: PostgresSessionStorage): Promise<void> {
  const { rows } = await storage.query<{ version: string }>(
    `select coalesce(installed_version, default_version) as version
     from pg_available_extensions where name = 'vector'`,
  );
  const version = rows[0]?.version;
  if (version === undefined) throw new Error('This Postgres does not have pgvector.');
  if (/^0\.[0-7]\./.test(version)) {
    throw new Error(`This Postgres has pgvector ${version}, and 0.8 or later is needed.`);
  }
  await storage.migrate({ schema: 'recommendation', folder: MIGRATIONS });
}

/** The vectors of one model at one length. Those of any other are kept apart. */
export class VectorStore {
  private constructor(
    private readonly storage: PostgresSessionStorage,
    private readonly modelId: number,
    readonly dimensions: number,
  ) {}

  static async open(
    storage: PostgresSessionStorage,
    model: string,
    dimensions: number,
  ): Promise<VectorStore> {
    const { rows } = await storage.query<{ id: number }>(
      'select recommendation.model_id($1, $2) as id',
      [model, Math.min(dimensions, MOST_DIMENSIONS)],
      LONG,
    );
    return new VectorStore(storage, Number(rows[0]?.id), dimensions);
  }

  /** Items that have no vector yet, by rising id. */
  async missing(afterId: string, limit: number): Promise<{ id: string; text: string }[]> {
    const { rows } = await this.storage.query<{ id: string; text: string }>(
      `select id::text, concat_ws(E'\\n', title, array_to_string(genres, ', '), overview) as text
       from recommendation.items item
       where item.id > $2::text::bigint and not exists (
         select from recommendation.embeddings
         where item_id = item.id and model_id = $1 and item_id > $2::text::bigint
       )
       order by item.id limit $3`,
      [this.modelId, afterId, limit],
    );
    return rows;
  }

  async save(ids: string[], vectors: number[][]): Promise<void> {
    // The lock skips an item that a load is removing, where the foreign key would fail them all.
    await this.storage.query(
      `insert into recommendation.embeddings (item_id, model_id, embedding)
       select item.id, $1, given.embedding::halfvec
       from unnest($2::text[], $3::text[]) as given (id, embedding)
       join recommendation.items item on item.id = given.id::bigint
       order by item.id for key share of item skip locked
       on conflict do nothing`,
      [this.modelId, ids, vectors.map(toLiteral)],
      LONG,
    );
  }

  async analyze(): Promise<void> {
    await this.storage.query('analyze recommendation.embeddings (item_id, model_id)', [], LONG);
  }

  /** The nearest entries, each scored by its cosine similarity. */
  nearest(vector: number[], bounds: Bounds): Promise<SearchResult[]> {
    // The index is chosen only if the model and the length are spelt as in its definition.
    const type = `halfvec(${Math.min(this.dimensions, MOST_DIMENSIONS)})`;
    const distance = `embedding::${type} <=> $7::text::${type}`;
    // By default the index gives 40 rows, of which the filters may leave none. The setting lets it
    // go on. It is made before the scan starts, and ends with the statement.
    const statement = `
      with scored as materialized (
        select item.id, item.entry_id, 1 - (${distance}) as score
        from recommendation.embeddings
        join recommendation.items item on item.id = item_id
        where model_id = ${this.modelId} and ${IS_ALLOWED}
          and (select set_config('hnsw.iterative_scan', 'relaxed_order', true)) is not null
        order by ${distance}
        limit $1::integer * ${ITEMS_PER_ENTRY}
      )
      ${bestOfEachEntry('scored')}`;
    return rank(this.storage, statement, bounds, [toLiteral(vector)]);
  }
}

/** Scaled to length 1, which keeps the angle and fits any model's numbers into half precision. */
function toLiteral(vector: number[]): string {
  const kept = vector.slice(0, MOST_DIMENSIONS);
  const length = Math.hypot(...kept) || 1;
  return `[${kept.map((value) => (value / length).toPrecision(5)).join()}]`;
}
