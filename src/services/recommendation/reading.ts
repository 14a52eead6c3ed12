import type { LastAnswer, Search } from './recommendation-state.js';
import { asksFor } from './rules/negation.js';
import type { Mention } from './rules/titles.js';
import { shorten, type Source } from './sources.js';

export const MAX_SEARCH_LENGTH = 1000;
/** Past this many, the items passed over longest ago may come back. */
const MAX_EXCLUDED = 90;
export const MAX_LIKED = 5;
const MAX_AVOIDED = 50;
const STARTS_OVER = /^\W*(?:(?:let's|please) )?start (?:over|again|afresh)\b/i;

/** What a message asks for. Items are named by their place in the last answer, from 1. */
export interface Reading {
  isFollowUp: boolean;
  /** A new subject, or what a follow-up adds to the old one. Empty for a greeting. */
  words: string;
  years?: Years;
  rejected?: number[];
  like?: number;
  /** Genres and subjects that the message turns down. */
  avoid?: string[];
  mentions?: Mention[];
}

/** Both ends are included. */
export interface Years {
  from?: number;
  to?: number;
}

/**
 * The search that a message calls for, or nothing when there is no subject to search for. `kin`
 * stand in for liked works that the catalogue lacks.
 */
export function toSearch(
  reading: Reading,
  last: LastAnswer | undefined,
  kin: Source[] = [],
): Search | undefined {
  const { words, years, rejected = [], like, mentions = [] } = reading;
  const basis = reading.isFollowUp ? last : undefined;
  const itemAt = (place = 0) => basis?.named[place - 1] ?? [];
  const examples = mentions.filter(({ isLiked }) => isLiked);
  const liked = [itemAt(like), ...examples.map(({ items }) => items), kin].flat();
  // An example is a new subject.
  const kept = liked.length + examples.length > 0 ? undefined : basis?.search;
  // The newest words go first, so that the cut takes the oldest.
  const text = shorten([words, kept?.text].filter(Boolean).join(', '), MAX_SEARCH_LENGTH);
  const models = kept?.like ?? liked.slice(0, MAX_LIKED).map(({ id, title }) => ({ id, title }));
  if (text === '' && models.length === 0) return undefined;

  const passedOver = [
    ...[...rejected, like].flatMap(itemAt),
    ...mentions.flatMap(({ items }) => items),
  ];
  const exclude = new Set([...(basis?.search.exclude ?? []), ...passedOver.map(({ id }) => id)]);
  return {
    text,
    like: models.length > 0 ? models : undefined,
    lacks_examples: (examples.length > 0 && liked.length === 0) || undefined,
    year_from: years ? years.from : kept?.year_from,
    year_to: years ? years.to : kept?.year_to,
    exclude: [...exclude].slice(-MAX_EXCLUDED),
  };
}

/** What a user has turned down stays so, across subjects, until they ask for it or start over. */
export function toAvoid(
  earlier: string[],
  message: string,
  { words, avoid = [] }: Reading,
): string[] {
  const kept = STARTS_OVER.test(message) ? [] : earlier.filter((thing) => !asksFor(words, thing));
  return [...new Set([...kept, ...avoid])].slice(-MAX_AVOIDED);
}

/** The search in words, for a model. */
export function describeSearch({ text, like = [] }: Search): string {
  return [text, ...like.map(({ title }) => `like ${title}`)].filter(Boolean).join(', ');
}
