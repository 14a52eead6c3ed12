import { createHash } from 'node:crypto';
import { z } from 'zod';
import { TurnflowError } from '../../../index.js';
import type { CatalogueItem } from './item.js';

/** What tells one item from another, be it stored or about to be. */
export interface Marks {
  part?: number;
  year?: number;
  url?: string;
  titleDigest: string;
  textDigest: string;
  /** Of every field. */
  digest: string;
}

export type NewItem = CatalogueItem & Marks;

/** One item, or the chunks of one document in order. */
export type Entry<Item> = [Item, ...Item[]];

const text = z.string().transform(storable);
const itemSchema = z.object({
  title: text.refine((title) => title.trim() !== '', 'must not be empty'),
  overview: text,
  year: z.int32().optional(),
  genres: z.array(text).optional(),
  url: text.optional(),
  part: z.int32().optional(),
});

/** Postgres refuses U+0000 and half a surrogate pair. */
export function storable(given: string): string {
  return given.replace(/[\0\p{Surrogate}]/gu, '\uFFFD');
}

/** Checks the items, gathers chunks into documents, and drops entries that repeat another. */
export function toEntries(items: readonly CatalogueItem[]): Entry<NewItem>[] {
  const entries: Entry<NewItem>[] = [];
  const documents = new Map<string, Entry<NewItem>>();
  for (const item of items.map(toNewItem)) {
    const document = item.part === undefined ? undefined : documents.get(item.titleDigest);
    if (document && Number(item.part) > Number(document.at(-1)?.part)) {
      document.push(item);
      continue;
    }
    const entry: Entry<NewItem> = [item];
    entries.push(entry);
    if (item.part !== undefined) documents.set(item.titleDigest, entry);
  }
  return withoutRepeats(entries);
}

/** An export of a join repeats an item for each of its genres, and all of them are kept. */
function withoutRepeats(entries: Entry<NewItem>[]): Entry<NewItem>[] {
  const distinct = new Map<string, Entry<NewItem>>();
  for (const [index, entry] of entries.entries()) {
    const key = nameOf(entry) + textOf(entry) + (entry[0].url ?? '');
    const earlier = distinct.get(key)?.[0].genres;
    if (earlier) {
      const genres = [...new Set([...earlier, ...(entry[0].genres ?? [])])];
      entry[0] = toNewItem({ ...entry[0], genres }, index);
    }
    distinct.set(key, entry);
  }
  return [...distinct.values()];
}

export function nameOf([{ titleDigest, year }]: Entry<Marks>): string {
  return `${titleDigest} ${year} `;
}

export function textOf(entry: Entry<Marks>): string {
  return entry.map(({ textDigest }) => textDigest).join();
}

function toNewItem(given: CatalogueItem, index: number): NewItem {
  const parsed = itemSchema.safeParse(given);
  if (!parsed.success) {
    const faults = parsed.error.issues.map(({ path, message }) => [...path, message].join(': '));
    throw new TurnflowError('invalid_argument', `Item ${index + 1}: ${faults.join('; ')}`);
  }
  const item = parsed.data;
  const { title, overview, year, genres = [], url, part } = item;
  return {
    ...item,
    titleDigest: digestOf(evenedOut(title).toLowerCase()),
    textDigest: digestOf(evenedOut(overview)),
    digest: digestOf(JSON.stringify([title, evenedOut(overview), year, genres, url, part])),
  };
}

/** Formats differ in line ends and in how they write accents. */
function evenedOut(given: string): string {
  return given.normalize().replace(/\s+/g, ' ').trim();
}

function digestOf(given: string): string {
  return createHash('sha256').update(given).digest('base64url').slice(0, 22);
}
