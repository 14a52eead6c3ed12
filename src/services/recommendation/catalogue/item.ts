/** A film, a book, or one chunk of a document. */
export interface CatalogueItem {
  title: string;
  overview: string;
  year?: number;
  genres?: string[];
  url?: string;
  /** Numbers the chunks of one document. A load gives all of a document's chunks, in order. */
  part?: number;
}

export interface LoadOptions {
  /** Where the items come from, such as a file's path. */
  source: string;
  /** Starter items are loaded only until there are others, which then replace them. */
  isStarter?: boolean;
  /**
   * Whether this load is a later version of another source, so that it may replace that source's
   * items by ones that only resemble them. By default it is so for items, and not for documents.
   */
  succeeds?: (source: string) => boolean;
  /** Called as items are sent. None can be found before the load has ended. */
  onProgress?: (done: number, total: number) => void;
}

/** Counts items, so each chunk of a document is one. */
export interface LoadCounts {
  added: number;
  updated: number;
  unchanged: number;
}

export interface SearchQuery {
  text: string;
  limit: number;
  /** Ids of earlier results to leave out. */
  exclude?: readonly string[];
  /** Genres or subjects. An item that has one is left out. */
  avoid?: readonly string[];
  /** Ids of items whose kind is wanted. */
  like?: readonly string[];
  /**
   * By default `text` is a request, in which a genre counts for more than other words. With `words`
   * all count alike, and `titles` finds the items whose whole title stands in the text.
   */
  match?: 'words' | 'titles';
  /** Inclusive. With either bound, items that have no year are left out. */
  yearFrom?: number;
  yearTo?: number;
  signal?: AbortSignal;
}

/** For a document, `overview` is its best chunk. Scores compare only within one search. */
export interface SearchResult {
  id: string;
  title: string;
  overview: string;
  year?: number;
  genres?: string[];
  url?: string;
  score: number;
}
