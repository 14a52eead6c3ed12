import { z } from 'zod';
import type { SearchQuery, SearchResult } from './catalogue/item.js';

/** All that the workflow needs of a catalogue. */
export interface Searchable {
  search(query: SearchQuery): Promise<SearchResult[]>;
}

export const MAX_SOURCES = 5;
/** How many of the sources an answer names. */
export const MAX_PICKS = 3;
const MAX_OVERVIEW_LENGTH = 1500;

export const sourceSchema = z.object({
  id: z.string(),
  title: z.string(),
  overview: z.string(),
  year: z.number().optional(),
  genres: z.array(z.string()).optional(),
  url: z.string().optional(),
});

export type Source = z.infer<typeof sourceSchema>;

/** A result as it is kept in the state and shown to the model and the caller. */
export function toSource({ id, title, overview, year, genres, url }: SearchResult): Source {
  return { id, title, overview: shorten(overview, MAX_OVERVIEW_LENGTH), year, genres, url };
}

/** Puts text on one line, and cuts it between words where it can. */
export function shorten(text: string, length: number): string {
  const line = text.replace(/\s+/g, ' ').trim();
  if (line.length <= length) return line;
  const space = line.lastIndexOf(' ', length - 1);
  return `${line.slice(0, space > length / 2 ? space : length - 1)}…`;
}
