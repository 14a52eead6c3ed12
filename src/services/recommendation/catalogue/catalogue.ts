import type { EmbeddingModel, Logger, PostgresSessionStorage } from '../../../index.js';
import type { CatalogueItem, LoadCounts, LoadOptions, SearchQuery, SearchResult } from './item.js';

export type { CatalogueItem, LoadCounts, LoadOptions, SearchQuery, SearchResult };

export interface CatalogueOptions {
  embeddings?: EmbeddingModel;
  logger?: Logger;
}

export declare class Catalogue {
  static open(storage: PostgresSessionStorage, options?: CatalogueOptions): Promise<Catalogue>;
  readonly mode: 'text' | 'text+vector';
  /** Why the mode is `text` although an embedding model was given. */
  readonly reason: string | undefined;
  search(query: SearchQuery): Promise<SearchResult[]>;
  load(items: CatalogueItem[], options: LoadOptions): Promise<LoadCounts>;
  count(): Promise<number>;
}
