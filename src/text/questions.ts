import { matchesOf, oneOf, pattern } from './pattern.js';
import { READ, spanOf, replaceRead, type Span } from './spans.js';
import { BUSINESS, COURTESY, isSmallWord, wordsOf } from './words.js';

const WH = String.raw`(?:what|where|when|why|who|which|how)(?:'?s)?\b`;
const INVERSION = String.raw`(?:(?:is|are|does|was|will|would|can|could|may|should)(?:n'?t)? (?:i|we|you|u|it|there|they|this|that|my|our|the|your|an?|any\w*)|(?:do|did|have|am) (?:i|we|you|u|they)|(?:is|are|does) \S+)(?![\w'])`;
const LEAD_IN = String.raw`^\W{0,3}(?:(?:${COURTESY}|and|but|also|so|ok|okay|yes|no|btw|by the way|first|wait)[, ]+){0,4}`;
const ASKS_TO_BE_TOLD =
  /\b(?:tell me|let me know|(?:like|want|need) to (?:know|find out)|wonder(?:ing)? (?:if|wh|how)|explain|information (?:about|on))/;
const OPENS_QUESTION = pattern`${LEAD_IN}(?:${WH}(?! (?:i|we|he|she|they|my) | happened (?:is|was))|${INVERSION})`;
const OPEN_QUESTION = pattern`${LEAD_IN}${WH}(?! about| if we|(?<=when|where|what) (?:i|we|he|she|they|my) )`;
const SENTENCE_END = pattern`(?:[!?;\n]|\.(?!\d))+|,(?= (?:and|but) )|(?:,| and| but| also)(?= (?:${WH}(?! (?:i|we|he|she|is why)\b)(?<!which|who)|${INVERSION}))|$`;
/** What makes a question a way of asking for the values that it holds. */
const REQUEST = pattern`\b(?:${BUSINESS}|${oneOf(`book(?:ed)? reserved? availab\\w+ openings? slots? spots? space
  room seats? seating sit fit accomm?odate change move switch make put use come try possible works?
  suit free alright instead add party call email reach`)})\b`;

export interface Sentence extends Span {
  /** It asks for information, and not for something to be done. */
  isQuestion: boolean;
}

/** The sentences of a text in lower case, in which the values have been blanked out. */
export function findSentences(text: string): Sentence[] {
  let start = 0;
  return matchesOf(SENTENCE_END, text).flatMap((match) => {
    const span = { start, end: spanOf(match).end };
    const sentence = text.slice(start, span.end).trim();
    start = span.end;
    return /[\p{L}\p{N}\p{Co}]/u.test(sentence)
      ? [{ ...span, isQuestion: isQuestion(sentence) }]
      : [];
  });
}

function isQuestion(sentence: string): boolean {
  const holdsValue = sentence.includes(READ);
  if (OPEN_QUESTION.test(sentence)) return true;
  const opens = OPENS_QUESTION.test(replaceRead(sentence, 'it')) || ASKS_TO_BE_TOLD.test(sentence);
  if (!opens) return !holdsValue && sentence.includes('?');
  const subjects = wordsOf(sentence).filter((word) => !isSmallWord(word));
  if (holdsValue)
    return /\btoo\b/.test(sentence) || (subjects.length > 0 && !REQUEST.test(sentence));
  const isPolite = /\b(?:can|could|may|would) (?:i|we|you)\b/.test(sentence);
  return !isPolite || subjects.length === 0 || !subjects.every((word) => REQUEST.test(word));
}

const stem = (word: string): string =>
  word
    .replace(/ies$/, 'y')
    .replace(/(?<=...)(?:ing|ed|(?<!s)s)$/, '')
    .replace(/(?<=...)e$/, '')
    .replace(/(.)\1$/, '$1');

function subjectsOf(text: string): Set<string> {
  const words = wordsOf(text);
  const asking =
    /^(?:wh(?:ere|en|y|o|ich)s?|tell|know|wonder\w*|available|possible|offer|anywhere|nearby|guys)$/;
  const subjects = words.filter((word) => !isSmallWord(word) && !asking.test(word));
  // "Where are you?" has no subject, so only the same words can match it.
  return new Set(subjects.length > 0 ? subjects.map(stem) : [words.join(' ')]);
}

/**
 * The entry whose wording shares most of its subject words with a question. One word in common is
 * not enough where each has another: a vegan menu is not a children's menu.
 */
export function matchFaq(
  question: string,
  faq: readonly (readonly string[])[],
): number | undefined {
  const asked = subjectsOf(question);
  const scoreOf = (wording: string): number => {
    const known = subjectsOf(wording);
    const shared = [...known].filter((word) => asked.has(word)).length;
    const score = (2 * shared) / (known.size + asked.size);
    return score >= (shared === known.size ? 0.5 : 0.65) ? score : 0;
  };
  const scores = faq.map((wordings) => Math.max(0, ...wordings.map(scoreOf)));
  const best = Math.max(0, ...scores);
  return best > 0 && scores.indexOf(best) === scores.lastIndexOf(best)
    ? scores.indexOf(best)
    : undefined;
}
