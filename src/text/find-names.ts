import { matchesOf, oneOf, pattern } from './pattern.js';
import { readIntent } from './read-intent.js';
import { readYesNo } from './read-yes-no.js';
import type { Span } from './spans.js';
import { BUSINESS, isSmallWord, wordsOf } from './words.js';

const SURE_CUE =
  oneOf(`(?:my|the|first|last|full)_(?:sur)?name(?:'s|_is|:|_should_be|_to) ^(?:first_|last_)?name(?:'s|_is|:)? my_names i_go_by known_as
  (?:under|in|on|for|use)_(?:the_|my_)?name(?:_of|,)? call_me surname_is (?<=[,.]_)name(?:_is)?`);
const LIKELY_CUE = oneOf(`under i'm i_am this_is it's for should_be`);
const CUE = pattern`(?:^|\b)(?:(?<sure>${SURE_CUE})|${LIKELY_CUE}) "?`;
const LEAD_IN = pattern`
  ^(?:${oneOf(`hi hello hey yes yeah sure ok okay fine alright all_right no oh um+ well sorry actually please just it's its it_is
    that's i'm im i_am this_is (?:put|book|make)_(?:it|that)(?:_down)? use under for it_(?:will|would|should)_be`)}[,.!]? ){0,5}`;
const NAME =
  /^(?:(?:\p{L}\.|(?:mr|mrs|ms|dr|st|jr|prof)\.|\p{L}[\p{L}\p{M}'・-]{0,40})(?: |(?<=\.)|(?!\p{L}))){1,7}/iu;
/** Small words that are names too, when they are written as names. */
const ALSO_A_NAME = /^(?:Will|May|Do|An|So|He|To|My|Can|Go|[A-HJ-Z]\.?|[AI]\.)$/;
const NO_NAME = pattern`^(?:${BUSINESS}|${oneOf(`not dont cant wont isnt never why who where when which
  name names same wrong change help whatever nothing nobody someone anyone later back again good nice
  great fine cool sure test testing stupid useless bot robot hungry busy late ready confused tired done
  bye lunch dinner breakfast outside inside people make book instead under please off shut nope yep
  seats? told already spelled spelt`)})$`;

/** The name that a text begins with. */
function nameAtStart(text: string, needsCapitals: boolean): string {
  const words = NAME.exec(text)?.[0].trim().split(' ') ?? [];
  const isCased = /^\p{Lu}/u.test(words[0] ?? '');
  const end = words.findIndex((word) => {
    const [plain = ''] = wordsOf(word);
    if (/^(?:de|del|la|van|von|der|den|da|di|dos|bin|al|el|y)$/.test(word) && isCased) return false;
    if (needsCapitals && !/^\p{Lu}/u.test(word)) return true;
    return (
      !ALSO_A_NAME.test(word) && !word.includes('-') && (isSmallWord(plain) || NO_NAME.test(plain))
    );
  });
  const name = words.slice(0, end < 0 ? undefined : end).join(' ');
  return readIntent(name) || readYesNo(name) !== undefined ? '' : name;
}

/**
 * Where people's names stand in a text. `lower` is the same text in lower case. Unless a name was
 * asked for, it takes words such as "my name is" to make one.
 */
export function findNames(text: string, lower: string, wasAsked: boolean): Span[] {
  const introduced = matchesOf(CUE, lower).flatMap(({ 0: cue, index, groups }) => {
    const start = index + cue.length;
    const rest = text.slice(start, start + 200);
    const name = nameAtStart(rest, !groups?.sure || /^\p{Lu}\p{Ll}+ \p{Lu}/u.test(rest));
    // "I'm Italian" and "for Christmas" have one capital; a full name has two.
    const isGreeting = /^(?:hi|hello|hey)\b.{0,8}$/.test(lower.slice(0, index)) && cue !== 'for ';
    const isLikely =
      (name.includes(' ') || cue === 'under ' || isGreeting) &&
      /\p{Ll}/u.test(name) &&
      !/'s\b/.test(name);
    return name && (groups?.sure || isLikely) ? [{ start, end: start + name.length }] : [];
  });
  if (introduced.length > 0) return introduced;

  const start = LEAD_IN.exec(lower)?.[0].length ?? 0;
  const name = nameAtStart(text.slice(start, start + 200), false);
  const rest = lower.slice(start + name.length);
  const endsThere =
    /^(?:$|[,.!\n]| ?[^\p{L}\d ?]| (?:please|thanks|thank you|here|and|for|at|on)\b)/u.test(rest);
  // "It's silly" and "I'm starving" are remarks, where "It's Sam" and "sam" are names.
  const isRemark =
    /(?:'s|\bits|\bis|'m|\bim|\bam) $/.test(lower.slice(0, start)) && /^\p{Ll}+$/u.test(name);
  const isSigned = /^\p{Lu}\S+ \p{Lu}/u.test(name) && /^ here\b/.test(rest);
  const isName =
    (wasAsked && endsThere && !isRemark) || isSigned || /^ is (?:my|the) name\b/.test(rest);
  return name && isName ? [{ start, end: start + name.length }] : [];
}
