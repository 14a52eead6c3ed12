import type { Reading } from '../reading.js';
import type { LastAnswer } from '../recommendation-state.js';
import type { Source } from '../sources.js';
import { takeUnwanted } from './negation.js';
import { takeTitles, titlePlaces } from './titles.js';
import { anyOf, subjectWords, withoutAsking } from './words.js';
import { takeYears } from './years.js';

const PLACES = ['first|1st|1', 'second|2nd|2', 'third|3rd|3'];
const PLACE = String.raw`(?:the |number |#)?(?:${PLACES.join('|')}|last)(?: one)?`;
const ITEM = String.raw`(?:${PLACE}|(?:that|this)(?: one)?|it)\b`;
const ALL = String.raw`(?:those|these|them|any|either|both|all)\b`;
const DISLIKE = "not|no|skip|seen|watched|hated?|(?:do|did)(?:n't| not) (?:like|want)";

type Cue = (phrase: string, last: LastAnswer) => Partial<Reading>;

const rejectAll: Cue = (_phrase, { named }) => ({ rejected: named.map((_item, at) => at + 1) });

/** The ways to build on an answer. Each takes its phrase out before the next looks. */
const CUES: [pattern: string, cue: Cue][] = [
  [`(?:${DISLIKE}|none|neither)(?: of)? ${ALL}`, rejectAll],
  [
    `(?:${DISLIKE}|anything but|other than) ${ITEM}(?:(?:,| or| and| nor) ${PLACE}\\b)*`,
    (phrase, last) => ({ rejected: placesIn(phrase, last) }),
  ],
  [
    `(?:liked?|loved?|similar to|such as) ${ITEM}|similar`,
    (phrase, last) => ({ like: placesIn(phrase, last)[0] }),
  ],
  [
    `(?:newer|later|(?:more )?(?:recent|modern)|too old)(?: than ${ITEM})?`,
    (phrase, last) => shiftYears(phrase, last, (year) => ({ from: year + 1 })),
  ],
  [
    `(?:older|earlier|too new)(?: than ${ITEM})?`,
    (phrase, last) => shiftYears(phrase, last, (year) => ({ to: year - 1 })),
  ],
  ['another|others?|else|different|next|more(?: options| ideas)?|again', rejectAll],
];

/** Cues of one word also describe, as in "an older brother" and "another planet". */
const ADJECTIVE = /^(?:more )?\w+$/i;
const CONTINUES = /^\W*(?:but|and|also|with|only|preferably|ideally|make it)\b/i;
const NEW_SUBJECT = /(?<!how |what )\babout\b|\binstead\b|\bstart (?:over|again)\b/i;
const REFUSAL = /^\W*(?:no|nope|nah)\W*$/i;
/** A follow-up that adds more words than this is taken for a new subject. */
const MOST_ADDED_WORDS = 2;
const NO_ANSWER: LastAnswer = { search: { text: '', exclude: [] }, named: [] };

/**
 * Reads a message without a model. It knows English alone. `known` are the items whose titles stand
 * in the message.
 */
export function readByRules(
  message: string,
  last: LastAnswer | undefined,
  known: Source[] = [],
): Reading {
  const { mentions, rest: untitled } = takeTitles(message.replace(/[‘’]/g, "'"), known);
  const unwanted = takeUnwanted(last ? titlesToPlaces(untitled, last) : untitled, (text) =>
    titlePlaces(text, known),
  );
  const { years, avoid: otherYears = [], rest } = takeYears(unwanted.rest);
  const avoid = [...unwanted.avoid, ...otherYears];
  const read = { years, avoid, mentions };

  const liked = mentions.filter(({ isLiked }) => isLiked);
  if (liked.length > 0) {
    // In "like Heat but newer" and "any like it?", the cues are about the work that was named.
    const { asked, rest: added } = takeCues(rest, { ...NO_ANSWER, named: liked[0]?.items ?? [] });
    return { ...read, years: years ?? asked.years, isFollowUp: true, words: toSubject(added) };
  }
  const narrows = years !== undefined || avoid.length + mentions.length > 0;
  const followUp = last && readFollowUp(rest, narrows, last);
  if (followUp) return { ...read, ...followUp, years: years ?? followUp.years };
  const isAboutAnswer = subjectWords(takeCues(rest, NO_ANSWER).rest).length === 0;
  return { ...read, isFollowUp: false, words: isAboutAnswer ? '' : toSubject(rest) };
}

function readFollowUp(text: string, narrows: boolean, last: LastAnswer): Reading | undefined {
  if (REFUSAL.test(text) && !narrows) return { isFollowUp: true, words: '', rejected: [1] };
  const { asked, rest } = takeCues(text, last);
  const added = subjectWords(rest);
  const hasCue = rest !== text;
  const buildsOn =
    added.length === 0
      ? hasCue || narrows
      : (hasCue || CONTINUES.test(text)) &&
        (added.length <= MOST_ADDED_WORDS || asked.like !== undefined) &&
        !NEW_SUBJECT.test(text);
  return buildsOn ? { ...asked, isFollowUp: true, words: added.join(' ') } : undefined;
}

/** Commas mark where something was taken out, which may leave clauses that say nothing. */
function toSubject(text: string): string {
  const clauses = withoutAsking(text)
    .split(/,(?!\d)/)
    .map((clause) => clause.trim());
  return clauses.filter((clause) => subjectWords(clause).length > 0).join(', ');
}

function takeCues(text: string, last: LastAnswer): { asked: Partial<Reading>; rest: string } {
  const genres = last.named.flatMap((item) => item.genres ?? []);
  const known = subjectWords([last.search.text, ...genres].join(' '));
  let asked: Partial<Reading> = {};
  let rest = text;
  for (const [pattern, cue] of CUES) {
    const match = new RegExp(String.raw`\b(?:${pattern})\b(?=(?: (\w+))?)`, 'i').exec(rest);
    if (!match) continue;
    const [phrase, following = ''] = match;
    const [noun] = subjectWords(following);
    if (ADJECTIVE.test(phrase) && noun && !known.includes(noun)) continue;
    // In "more like the second one", "more" turns nothing down.
    const isSpent = cue === rejectAll && Object.keys(asked).length > 0 && /^more$/i.test(phrase);
    if (!isSpent) asked = { ...asked, ...cue(phrase, last) };
    rest = rest.slice(0, match.index) + rest.slice(match.index + phrase.length);
  }
  return { asked, rest };
}

/** Turns "not Heat" into "not #2". */
function titlesToPlaces(text: string, { named }: LastAnswer): string {
  if (named.length === 0) return text;
  const titles = named.map((item) => item.title.toLowerCase());
  const pattern = `(?<=(?:${DISLIKE}|like|liked|loved|similar to|than|but) )${anyOf(titles)}`;
  const toPlace = (title: string): string => `#${titles.indexOf(title.toLowerCase()) + 1}`;
  return text.replace(new RegExp(pattern, 'giu'), toPlace);
}

/** "That one" is the first. */
function placesIn(phrase: string, { named }: LastAnswer): number[] {
  const places = [...PLACES, 'last'].flatMap((words, index) => {
    if (!new RegExp(String.raw`\b(?:${words})\b`, 'i').test(phrase)) return [];
    return words === 'last' ? named.length : index + 1;
  });
  return places.length > 0 ? places : [1];
}

/** An item with no year has nothing newer or older, so the best that can be had is another. */
function shiftYears(
  phrase: string,
  last: LastAnswer,
  shift: (year: number) => Reading['years'],
): Partial<Reading> {
  const [place = 1] = placesIn(phrase, last);
  const year = last.named[place - 1]?.year;
  return year === undefined ? { rejected: [place] } : { years: shift(year) };
}
