import { oneOf, pattern } from '../../../text/pattern.js';
import { findSentences } from '../../../text/questions.js';
import { isSmallWord, wordsOf } from '../../../text/words.js';
import { plain, saysNoEstimate, sentencesOf, showsLoss } from './signs.js';

/** Words about the filing, the kind or the price, which say nothing of what happened. */
const PAPERWORK = pattern`^(?:\d.*|${oneOf(`file filing make start open submit report(?:ing)? claim(?:ing)?
  insurance insured policy number help assist(?:ance)? looking trying wondering new good morning afternoon
  evening cars? auto vehicle home house apartment property costs? estimated? quoted? repairs? fix(?:ing|ed)?
  replace(?:ment)? bill total shop mechanic says? said comes? came around roughly maybe probably dollars? bucks
  usd k grand hundred thousand not meant? instead change wrong right correct plus wait out date happened`)})$`;
const REQUEST = /\b(?:file|filing|report(?:ing)?|claim)\b/;
const LEAD_IN =
  /^(?:(?:hi|hello|hey|yes|yeah?|ok|okay|and|but|also|actually|oh|so|well|no(?=,))\b[ ,!.]+){1,4}(.?)/iu;
const LAST_CLAUSE = /(?:,| and| but|, and) (?:(?!, | and | but ).){1,80}$/i;

/** The words of a text that tell something. */
export const tellingWords = (text: string): string[] =>
  wordsOf(plain(text)).filter((word) => !isSmallWord(word) && !PAPERWORK.test(word));

export const asksToFile = (text: string): boolean => REQUEST.test(plain(text));

function isAside(sentence: string): boolean {
  const lower = plain(sentence);
  // "I want to report an accident" and "$700 of damage" do not yet say what happened.
  const isVague = (word: string): boolean =>
    /^(?:acc?ident|damages?)$/.test(word) && (asksToFile(lower) || /\d/.test(lower));
  const told = tellingWords(sentence).filter((word) => !isVague(word));
  if (told.length === 0) return true;
  if (showsLoss(sentence) || told.length > 6) return false;
  const isQuestion = findSentences(lower).every((one) => one.isQuestion);
  return isQuestion || saysNoEstimate(lower) || /\bpolicy (?:number|no|is)\b/.test(lower);
}

/**
 * What a message tells, in its own words, without greetings, requests and questions. A price that
 * stands apart is left out too, so that the story still holds after the cost is corrected.
 */
export function readStory(text: string): string {
  const withoutPrice = (clause: string): string =>
    /\d/.test(clause) && isAside(clause) ? (/[.!]$/.exec(clause)?.[0] ?? '') : clause;
  return sentencesOf(text.replace(/[^\S\n]+/g, ' ').trim())
    .filter((sentence) => !isAside(sentence))
    .map((sentence) => sentence.replace(LAST_CLAUSE, withoutPrice))
    .join(' ')
    .replace(LEAD_IN, (_, first: string) => first.toUpperCase());
}
