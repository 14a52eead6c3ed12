import { setTimeout as delay } from 'node:timers/promises';
import {
  TurnflowError,
  type EmbeddingModel,
  type Logger,
  type PostgresSessionStorage,
} from '../../../index.js';
import { Genres } from './genres.js';
import { likenessOf } from './likeness.js';
import type { CatalogueItem, LoadCounts, LoadOptions, SearchQuery, SearchResult } from './item.js';
import { loadItems, readState } from './load-items.js';
import { toBackgroundTerms, toQueryTerms } from './query-terms.js';
import { fuse } from './ranking.js';
import { searchText, searchTitles } from './text-search.js';
import { VectorSearch } from './vector-search.js';
import { prepareVectors } from './vector-store.js';

export type { CatalogueItem, LoadCounts, LoadOptions, SearchQuery, SearchResult };

export interface CatalogueOptions {
  embeddings?: EmbeddingModel;
  logger?: Logger;
}

const MIGRATIONS = new URL('../../../../migrations/recommendation/', import.meta.url);
const LONGEST_QUERY = 4000;
/** How far down each ranking the fusion looks. */
const FUSION_DEPTH = 30;
/** Enough to embed a small catalogue. A large one, or a slow model, must not hold up a start. */
const START_WAIT_MS = 3000;

/** Free-form tags may be countless, so the rarest are cut. */
const GENRES = `
  select genre from recommendation.items, unnest(genres) genre
  group by genre order by count(*) desc, genre limit 2000`;

/** The items to recommend and the search over them, in schema `recommendation`. */
export class Catalogue {
  private known: { revision: number; genres: Genres } | undefined;

  private constructor(
    private readonly storage: PostgresSessionStorage,
    private readonly vectors?: VectorSearch,
    private readonly whyNoVectors?: string,
  ) {}

  /** Applies new migrations, and starts to embed the items that lack a vector. */
  static async open(
    storage: PostgresSessionStorage,
    { embeddings, logger }: CatalogueOptions = {},
  ): Promise<Catalogue> {
    await storage.migrate({ schema: 'recommendation', folder: MIGRATIONS });
    if (!embeddings) return new Catalogue(storage);
    try {
      await prepareVectors(storage);
    } catch (error) {
      return new Catalogue(storage, undefined, (error as Error).message);
    }
    const vectors = new VectorSearch(storage, embeddings, logger);
    await briefly(vectors.catchUp());
    return new Catalogue(storage, vectors);
  }

  get mode(): 'text' | 'text+vector' {
    return this.vectors && this.reason === undefined ? 'text+vector' : 'text';
  }

  /** Why the mode is `text` although an embedding model was given. */
  get reason(): string | undefined {
    return this.whyNoVectors ?? this.vectors?.failure;
  }

  /** The best entries first, and none when nothing matches. */
  async search(query: SearchQuery): Promise<SearchResult[]> {
    const { limit, signal } = query;
    if (!Number.isInteger(limit) || limit < 1 || limit > 1000) {
      const message = `limit must be a whole number from 1 to 1000, not ${limit}.`;
      throw new TurnflowError('invalid_argument', message);
    }
    signal?.throwIfAborted();
    const text = query.text.slice(0, LONGEST_QUERY);
    if (query.match === 'titles') return searchTitles(this.storage, text, query);

    const genres = await this.genres();
    const asked = query.match === 'words' ? [] : genres.wishesIn(text);
    const liked = await likenessOf(this.storage, query.like ?? [], asked.length > 0);
    const wishes = [...asked, ...liked.wishes];
    // Genres are indexed as words, and these bring their items into the ranking.
    const background = [...wishes.flatMap(({ labels }) => labels), liked.text].join(' ');
    const terms = [...toQueryTerms(text, wishes.length > 0), ...toBackgroundTerms(background)];
    const vectors = terms.length > 0 ? this.vectors : undefined;
    const bounds = {
      ...query,
      limit: vectors ? Math.max(limit, FUSION_DEPTH) : limit,
      avoided: query.avoid?.map((phrase) => genres.toAvoid(phrase)),
    };
    const [byWords, byMeaning = []] = await Promise.all([
      searchText(this.storage, { text, terms, wishes }, bounds),
      vectors?.search([text, liked.text].filter(Boolean).join('\n'), bounds, signal),
    ]);
    signal?.throwIfAborted();
    return (byMeaning.length > 0 ? fuse([byWords, byMeaning]) : byWords).slice(0, limit);
  }

  /** Loads all of the items or none, then embeds them. If the model fails, they stay loaded. */
  async load(items: readonly CatalogueItem[], options: LoadOptions): Promise<LoadCounts> {
    const counts = await loadItems(this.storage, items, options);
    const isIdleStarter = options.isStarter && counts.added + counts.updated === 0;
    if (this.vectors && !isIdleStarter) {
      const embedding = this.vectors.catchUp();
      await (options.isStarter ? briefly(embedding) : embedding);
    }
    return counts;
  }

  /** The number of items. Each chunk of a document is one. */
  async count(): Promise<number> {
    const { rows } = await this.storage.query<{ count: number }>(
      'select count(*)::integer as count from recommendation.items',
    );
    return rows[0]?.count ?? 0;
  }

  /** Stops embedding in the background. Call it before closing the storage. */
  async close(): Promise<void> {
    await this.vectors?.close();
  }

  /** Read again only after a load, by this process or another. */
  private async genres(): Promise<Genres> {
    const { revision } = await readState(this.storage);
    if (this.known?.revision === revision) return this.known.genres;
    const { rows } = await this.storage.query<{ genre: string }>(GENRES);
    const genres = new Genres(rows.map(({ genre }) => genre));
    this.known = { revision, genres };
    return genres;
  }
}

function briefly(work: Promise<void>): Promise<void> {
  return Promise.race([work, delay(START_WAIT_MS, undefined, { ref: false })]);
}
