import type { CatalogueItem } from '../catalogue/catalogue.js';
import { plainLine, plainText } from '../../../text/plain-text.js';
import { meansSomethingElse, type Field, type Positions } from './field-names.js';
import { unreadable, quote, type Reading } from './reading.js';

export const MAX_TITLE = 500;
const MAX_OVERVIEW = 50_000;
/** A larger number is a date as a spreadsheet or a program counts it. */
const LAST_YEAR = 2100;
const TIME_OF_DAY = /\d\d?:\d\d(:\d\d(\.\d+)?)?( ?(GMT|UTC)?[+-]\d{4})?/;

/** How exports write "no value". Only optional fields are read so: a title may be "None". */
const NOTHING = /^(|[-–—?]|#?n\/?a|nan|null|none|unknown|\\N|\(no genres listed\))$/i;

/** Checks one row or object, and adds it to the reading. */
export function addItem(values: readonly unknown[], positions: Positions, reading: Reading): void {
  function valueOf(field: Field): unknown {
    const places = positions[field] ?? [];
    for (const { name, index } of places) {
      const value = values[index];
      if (!meansSomethingElse(field, name, value)) return value;
      if (typeof value === 'string' && NOTHING.test(value.trim())) continue;
      reading.notes.add(`${quote(name)} is ignored where it holds no ${field}.`);
    }
    // For a field that is required, the fault then says what was there.
    return field === 'title' || field === 'overview' ? values[places[0]?.index ?? -1] : undefined;
  }

  const item: CatalogueItem = {
    title: plainLine(requiredText('title', valueOf('title'), MAX_TITLE)),
    overview: requiredText('overview', valueOf('overview'), MAX_OVERVIEW),
  };

  const year = optionalText('year', valueOf('year'));
  if (year !== undefined) item.year = toYear(year);

  const genres = toGenres(valueOf('genres'));
  if (genres.length > 0) item.genres = genres;

  // A "source" is as often a name as an address, and clients make links of what is kept.
  const url = valueOf('url') ?? '';
  if (typeof url === 'string' && /^https?:\/\/./i.test(url.trim())) item.url = plainLine(url);
  else if (typeof url !== 'string' || !NOTHING.test(url.trim())) {
    reading.notes.add('Links that do not begin with http:// or https:// are left out.');
  }
  reading.items.push(item);
}

function toText(name: string, value: unknown): string {
  if (value === undefined || value === null) return '';
  // A film may be called 1917.
  if (typeof value === 'string' || typeof value === 'number') {
    return plainText(String(value).replace(/\r\n?|[\v\f]/g, '\n'))
      .normalize()
      .trim();
  }
  throw unreadable(`The ${name} must be text, not ${quote(value)}.`);
}

function requiredText(name: string, value: unknown, limit: number): string {
  const text = toText(name, value);
  if (text === '') throw unreadable(`The ${name} is empty.`);
  if (text.length > limit) {
    throw unreadable(`The ${name} has ${text.length} characters, over the limit of ${limit}.`);
  }
  return text;
}

function optionalText(name: string, value: unknown): string | undefined {
  const text = toText(name, value);
  return NOTHING.test(text) ? undefined : text;
}

function toYear(text: string): number {
  // A spreadsheet that takes the year for an amount writes 1,994 or 1994.00.
  const plain = text.replace(/^([12])[,.'’\s](?=\d{3}\b)/, '$1').replace(/[.,]0{1,2}$/, '');
  if (/^\d+([.,]\d+)?$/.test(plain) && parseInt(plain) > LAST_YEAR) {
    throw unreadable(
      `${quote(text)} is not a year. It may be a date that a spreadsheet counts in days, or a ` +
        'timestamp. Write it as 1994 or 1994-12-31.',
    );
  }
  if (/^-?[1-9]\d{2,3}$/.test(plain)) return Number(plain);
  // Whichever way round a date has its day and month, its year is the first with four digits.
  const year = Number(/\b[12]\d{3}\b(?! ?B\.?C)/i.exec(text.replace(TIME_OF_DAY, ' '))?.[0]);
  if (year <= LAST_YEAR && !/^[\d.,]+e[+-]?\d+$/i.test(text)) return year;
  throw unreadable(`${quote(text)} is not a year. Write it as 1994, or leave it empty.`);
}

function toGenres(value: unknown): string[] {
  const isParsed = typeof value === 'object' && value !== null;
  const listed = isParsed ? [value].flat() : splitList(optionalText('genres', value) ?? '');
  const names = listed.map((genre: unknown) => {
    const name = (genre as { name?: unknown } | null)?.name ?? genre;
    return plainLine(toText('genre', name));
  });
  return [...new Set(names.filter(Boolean))];
}

/** A cell may hold a list as JSON or Python prints it, of names or of objects with a name. */
function splitList(text: string): string[] {
  if (!/^\[.*\]$/s.test(text)) return text.split(/[,;|\n]/);
  const named = [...text.matchAll(/["']name["']: ?(["'])(.*?)\1/g)];
  if (named.length > 0) return named.map((match) => match[2] ?? '');
  return splitList(text.slice(1, -1).replace(/[[\]]/g, '')).map((name) =>
    name.trim().replace(/^(["'])(.*)\1$/, '$2'),
  );
}
