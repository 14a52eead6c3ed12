import { unreadable, quote } from './reading.js';

/** The names that each field goes by, best first. */
const NAMES = {
  title: ['title', 'movie title', 'film title', 'book title', 'name', 'movie', 'film'],
  overview: [
    ...['overview', 'plot', 'plot summary', 'synopsis', 'summary', 'description'],
    ...['abstract', 'extract', 'text', 'content', 'body'],
  ],
  year: ['year', 'release year', 'publication year', 'release date', 'released', 'published'],
  genres: ['genres', 'genre', 'categories', 'category', 'tags'],
  url: ['url', 'link', 'source url', 'source', 'href', 'homepage', 'website'],
};

export type Field = keyof typeof NAMES;

const SPELLINGS = Object.entries(NAMES).map(
  ([field, names]) => [field as Field, names.map(simplify)] as const,
);

/** For each field, the cells of a header or the keys of an object that may hold it, best first. */
export type Positions = Partial<Record<Field, { name: string; index: number }[]>>;

export function findFields(names: readonly string[]): Positions {
  const simple = names.map(simplify);
  const positions: Positions = {};
  for (const [field, spellings] of SPELLINGS) {
    const found = spellings.map((spelling) => simple.indexOf(spelling)).filter((at) => at >= 0);
    if (found.length === 0) continue;
    positions[field] = found.map((index) => ({ name: names[index] ?? '', index }));
  }
  return positions;
}

/**
 * Whether a key only shares one of a field's other names, as `"published": true` does. Under the
 * field's own name, a value of the wrong kind is a fault instead.
 */
export function meansSomethingElse(field: Field, name: string, value: unknown): boolean {
  const simple = simplify(name);
  if (simple === field || value === null || value === undefined) return false;
  if (typeof value === 'boolean') return true;
  if (typeof value === 'object') return field !== 'genres';
  const isStatus = typeof value === 'string' && /^\s*(-?[01]|\D+)\s*$/.test(value);
  return isStatus && (simple === 'published' || simple === 'released');
}

export function hasRequiredFields(names: readonly string[]): boolean {
  const { title, overview } = findFields(names);
  return title !== undefined && overview !== undefined;
}

/** As `findFields`, but a required field that is missing, or any that is doubled, is an error. */
export function requireFields(names: readonly string[], noun: 'column' | 'key'): Positions {
  const positions = findFields(names);
  for (const field of ['title', 'overview'] as const) {
    if (positions[field] !== undefined) continue;
    const found = names.filter(Boolean).slice(0, 12).map(quote).join(', ') || 'none';
    const accepted = NAMES[field].slice(0, 6).join(', ');
    throw unreadable(`No ${noun} holds the ${field}. Found: ${found}. Use one of: ${accepted}.`);
  }
  const simple = names.map(simplify);
  for (const [best] of Object.values(positions)) {
    if (!best || simple.lastIndexOf(simplify(best.name)) === best.index) continue;
    throw unreadable(`Two ${noun}s are named ${quote(best.name)}. Rename one.`);
  }
  return positions;
}

function simplify(name: string): string {
  return name.toLowerCase().replace(/[^\p{L}\p{N}]/gu, '');
}
