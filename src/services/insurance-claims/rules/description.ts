import { readAmounts } from './amounts.js';
import {
  COVER_QUESTION,
  FILLER,
  INCIDENT,
  NON_ANSWER,
  PAST_TENSE,
  REQUEST,
  SIDE_FACT,
  VAGUE_INCIDENT,
} from './description-words.js';
import { findMentions } from './mentions.js';
import { anyOf, BREAK, pattern, wordsOf } from './words.js';

/** What a message tells, in the claimant's words, less its greetings, requests and prices. */
export interface Account {
  text: string;
  /**
   * - `incident`: it says what happened.
   * - `side_fact`: a policy number, a witness and the like.
   * - `story`: something happened, but the word lists cannot say what.
   * - `statement`: it tells something else.
   */
  nature: 'incident' | 'side_fact' | 'story' | 'statement';
}

const AFTER_CLAUSE = /(?<=[,;.!?] |\n| [-–—] )|(?<= )(?=(?:and|but) (?:it|the|i)\b)/i;
const LEAD_IN = pattern`
  ^(?:${anyOf('hi hello hey and but also actually no_wait oh so well yes yeah i_meant?')}[ ,]+){0,4}
  (?:[\w ]{0,24}\b(?:description|what happened)(?: should (?:say|be|read)| is| was| to|:):? )?`;
const QUESTION = /^(what|whats|how|why|who|can|could|do|does|is|are|will|should)\b/;

/** Later clauses are kept unread, which bounds the work that one huge message can cause. */
const CLAUSES_WEIGHED = 100;

export function readAccount(message: string): Account | undefined {
  const clauses = message
    .replace(/[^\S\n]+/g, ' ')
    .split(AFTER_CLAUSE)
    .filter((clause, index) => index >= CLAUSES_WEIGHED || !isAside(clause));
  const text = tidy(clauses.join(''));
  const words = wordsOf(text).filter((word) => word !== BREAK);
  const whole = words.join(' ');

  if (COVER_QUESTION.test(whole)) return undefined;
  if (INCIDENT.test(whole)) return { text, nature: 'incident' };
  if (VAGUE_INCIDENT.test(whole) && !REQUEST.test(whole)) return { text, nature: 'story' };
  if (SIDE_FACT.test(whole)) return { text, nature: 'side_fact' };
  if (NON_ANSWER.test(whole) || QUESTION.test(whole) || REQUEST.test(whole)) return undefined;

  const told = tellingWords(words).length;
  if (words.length < 3 || told < (findMentions(words).length > 0 ? 1 : 2)) return undefined;
  if (PAST_TENSE.test(whole)) return { text, nature: 'story' };
  // With no everyday word among them, the words are more likely a test of the keyboard.
  return told < words.length ? { text, nature: 'statement' } : undefined;
}

/** Whether a message holds anything beyond manners, figures and the name of a cover. */
export function tellsSomething(text: string): boolean {
  return tellingWords(wordsOf(text)).length > 0;
}

function tellingWords(words: string[]): string[] {
  const names = findMentions(words)
    .filter(({ strength }) => strength === 'thing' || strength === 'name')
    .flatMap(({ start, end }) => words.slice(start, end));
  const named = new Set(names);
  return words.filter((word) => /^\p{L}/u.test(word) && !FILLER.has(word) && !named.has(word));
}

/** A price is left out so that the description still holds after the cost is corrected. */
function isAside(clause: string): boolean {
  const words = wordsOf(clause);
  const whole = words.join(' ');
  if (/^(my name is|this is) \S+( \S+)?( \.)?$/.test(whole) && !INCIDENT.test(whole)) return true;
  const told = tellingWords(words);
  if (told.some((word) => !VAGUE_INCIDENT.test(word))) return false;
  if (REQUEST.test(whole)) return !/\d/.test(whole) && !/\b(had|was|got|been)\b/.test(whole);
  if (readAmounts(clause, true).length > 0) return !whole.includes('accident');
  // "My car" tells nothing by itself, but the sentence "My car, a Civic, was hit" needs it.
  const isSubject =
    findMentions(words).length > 0 && /, $/.test(clause) && !/\b(not|its)\b/.test(whole);
  return told.length === 0 && !isSubject && !/\d/.test(whole);
}

function tidy(text: string): string {
  const trimmed = text.trim().replace(new RegExp(LEAD_IN, 'iu'), '');
  return trimmed.replace(/ ?[,;–—-]$/, '').trim();
}
