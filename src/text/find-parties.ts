import { matchesOf, oneOf, pattern } from './pattern.js';
import { around, spanOf, type Span } from './spans.js';

const ANYONE = oneOf('people persons? ppl pax guests? diners? attendees? passengers? travell?ers?');
const CHILD = oneOf('child(?:ren)? kids? bab(?:y|ies) toddlers? infants? teen(?:ager)?s?');
const PERSON = `(?:${ANYONE}|${CHILD}|wife|m[ae]n|wom[ae]n|lad(?:y|ies)|boss|family|${oneOf(`adult senior husband
  partner spouse fiancee? (?:girl|boy)?friend colleague co[-_]?worker client other couple boy girl guy
  (?:grand)?(?:son|daughter|mother|father|parent|ma|pa) m[ou]m dad brother sister sibling cousin aunt
  uncle niece nephew date mate`)}s?)`;
const MEMBER = pattern`
  \b(?:(?<self>me|myself|i(?!'))|(?:(?<owner>my|our|his|her|their|the) )?(?:(?<count>\d{1,3}|an?|one) )?
  (?:of my )?(?:(?:best|little|young|small|other|close|old|lady|work|total) )?(?<who>${PERSON}))\b(?!')`;
const JOINER = /^(?:,? (?:and|plus|with|&|\+) |, ?| )$/;

/** Whether these words, which describe a field, speak of a number of people. */
export const countsPeople = (words: string): boolean =>
  pattern`\b(?:${ANYONE}|party)\b`.test(words);

function sizeOf({ groups = {} }: RegExpExecArray): number {
  const { self, count, who = '' } = groups;
  if (self) return 1;
  if (count)
    return (Number.isNaN(Number(count)) ? 1 : Number(count)) * (who.startsWith('couple') ? 2 : 1);
  if (who === 'parents') return 2;
  return /(?<!s)s$|children|people|men$|family/.test(who) ? NaN : 1;
}

/** Lists of people, such as "2 adults and 1 child" or "me and my wife". NaN is an unknown size. */
export function findParties(text: string, wasAsked: boolean): (Span & { size: number })[] {
  const lists: RegExpExecArray[][] = [];
  for (const member of matchesOf(MEMBER, text)) {
    const list = lists.at(-1) ?? [];
    const last = list.at(-1);
    const link = last ? text.slice(spanOf(last).end, member.index) : '';
    // The "I" of "4 people and I want a window" begins a new clause, and "book me 4 people" is four.
    const isSubject =
      member[0] === 'i' && !(link.includes('and') && list.some(({ groups }) => groups?.owner));
    const isObject = link === ' ' && (last?.groups?.self !== undefined || !member.groups?.count);
    if (JOINER.test(link) && !isSubject && !isObject) list.push(member);
    else lists.push([member]);
  }
  return lists.flatMap((list) => {
    const [first] = list as [RegExpExecArray];
    const span = { start: first.index, end: spanOf(list.at(-1) ?? first).end };
    const size = sizeOfList(list, around(text, span), wasAsked);
    return size === undefined ? [] : [{ ...span, size }];
  });
}

function sizeOfList(
  list: RegExpExecArray[],
  { before, after }: ReturnType<typeof around>,
  wasAsked: boolean,
) {
  const [first, ...rest] = list.map(sizeOf) as [number];
  const others = (rest as number[]).reduce((sum, size) => sum + size, 0);
  const { self, count = '', who = '' } = list[0]?.groups ?? {};
  const hasSelf = list.some(({ groups }) => groups?.self);
  const goesOn = /^,? (?:and|plus) (?:my|our|his|her|some|\d+(?! ?high))\b/.test(after);
  if (
    /\b(?:including|includes|which|whom|are) $/.test(before) &&
    pattern`\d (?:${ANYONE}|of us)`.test(before)
  )
    return undefined;

  if (list.length === 1 && self) {
    if (goesOn || /\d (?:plus|and) $/.test(before)) return NaN;
    const isAlone =
      /\b(?:(?:just|only) (?:be |for )?|table for )$/.test(before) ||
      (wasAsked && /\b(?:for|by) $/.test(before));
    return self !== 'i' && (isAlone || (wasAsked && before + after === '')) ? 1 : undefined;
  }
  if (list.length === 1) {
    if (!/\d/.test(count)) return wasAsked && /\b(?:with|and) $/.test(before) ? NaN : undefined;
    if (pattern`^${CHILD}$`.test(who) && !wasAsked) return undefined;
  }
  if (goesOn) return NaN;
  // In "4 people, 2 adults and 2 children" the rest only spell out the first.
  if (pattern`^${ANYONE}$`.test(who) && others > 0 && !hasSelf)
    return first === others ? first : NaN;
  // "My wife and 2 friends" may or may not leave the speaker out.
  const isRelative = list.some(
    ({ groups }) =>
      /^(?:my|our)$/.test(groups?.owner ?? '') || /friend|other|colleague/.test(groups?.who ?? ''),
  );
  if (hasSelf || !isRelative) return first + others;
  return wasAsked || list.some(({ groups }) => groups?.count) ? NaN : undefined;
}
