import type { LastAnswer, Search } from './recommendation-state.js';
import { shorten } from './sources.js';

export const MAX_SEARCH_LENGTH = 1000;
/** Past this many, the items passed over longest ago may come back. */
const MAX_EXCLUDED = 90;

/** What a message asks for. Items are named by their place in the last answer, from 1. */
export interface Reading {
  isFollowUp: boolean;
  /** A new subject, or what a follow-up adds to the old one. Empty for a greeting. */
  words: string;
  years?: Years;
  rejected?: number[];
  like?: number;
}

/** Both ends are included. */
export interface Years {
  from?: number;
  to?: number;
}

/** The search that a message calls for, or nothing when there is no subject to search for. */
export function toSearch(reading: Reading, last: LastAnswer | undefined): Search | undefined {
  const { words, years, rejected = [], like } = reading;
  const basis = reading.isFollowUp ? last : undefined;
  const itemAt = (place = 0) => basis?.named[place - 1];
  const liked = itemAt(like);
  const subject = liked
    ? [liked.title, ...(liked.genres ?? []), liked.overview].join(' ')
    : (basis?.search.text ?? '');
  // The newest words go first, so that the cut takes the oldest.
  const text = shorten(`${words} ${subject}`, MAX_SEARCH_LENGTH);
  if (text === '') return undefined;

  const passedOver = [...rejected, like].flatMap((place) => itemAt(place)?.id ?? []);
  const exclude = [...new Set([...(basis?.search.exclude ?? []), ...passedOver])];
  const kept = liked ? undefined : basis?.search;
  return {
    text,
    year_from: years ? years.from : kept?.year_from,
    year_to: years ? years.to : kept?.year_to,
    exclude: exclude.slice(-MAX_EXCLUDED),
  };
}
