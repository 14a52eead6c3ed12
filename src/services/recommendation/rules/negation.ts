import { isGenreWord, withGenreNames } from '../catalogue/genres.js';
import { subjectWords } from './words.js';

const NOT = String.raw`(?:not|(?:is|are|do|does|did|wo|would)n'?t)`;
const DEGREE = String.raw`(?: (?:really|much|very|too|so|that|usually|particularly))*`;
/** These leave something out wherever they stand. */
const EXCEPT =
  'except(?: for)?|excluding|(?:anything|everything|any \\w+|all) but|(?:other|rather) than|' +
  '(?:apart|aside) from|instead of';
/** These may also be part of a plot, as in "a man without a past". */
const AGAINST = [
  String.raw`(?:${NOT}|never)${DEGREE} (?:liked?|love|want(?: to (?:see|watch))?|enjoy|care for|do|watch|feel like|have|` +
    String.raw`(?:recommend|suggest|show|give)(?: me| us)?)`,
  String.raw`(?:${NOT}|no)${DEGREE} (?:(?:a )?(?:big |huge )?fans? of|into|keen on|fond of|big on|` +
    'interested in|interest in|looking for|in the mood for|up for)',
  String.raw`(?:can'?t|cannot) (?:stand|handle|bear|do|watch)`,
  '(?:sick|tired|enough) of|fed up with|(?:stay|keep) away from',
  'hate[sd]?|dislike[sd]?|detest|loathe|despise|avoid|skip|exclude|leave out|besides|minus',
  "without|with no|nothing(?! but)|neither|(?:is|are)n'?t|not|non|no|less|too(?= )",
].join('|');

/** Words that turn down what follows them. */
export const NEGATOR = `(?:${EXCEPT}|${AGAINST})`;

const WORD = String.raw`[\p{L}\p{N}][\p{L}\p{N}'-]*`;
const BEFORE_THING = new RegExp(
  String.raw`(?<![\p{L}'])(?:(?<except>${EXCEPT})|${AGAINST})(?![\p{L}'])`,
  'giu',
);
const AFTER_THING = new RegExp(
  String.raw`(${WORD}(?: fi(?:ction)?)?)(?: movies| films)?(?:-free\b| (?:is|are)(?: just| really)?(?:n'?t| not)${DEGREE} ` +
    String.raw`(?:for (?:me|us)|(?:my|our) \w+(?: of tea)?)| (?:bores?|scares?) me\b| (?:is|are) (?:out|too \w+)(?= for|\W*$|[,.]))`,
  'giu',
);
/** What follows is then no longer the thing that is turned down, or there is no such thing. */
const STOP = new RegExp(
  String.raw`^(?:i|i'\w+|we|you|he|she|they|his|her|their|it|one|but|so|just|maybe|please|something|` +
    String.raw`how|what|no|not|prefer|want|give|show|sure|idea|preference|picky|particular|bad|matter|problem|only|yet|seen|` +
    String.raw`first|second|third|last|old|new|recent|before|after|since|\d+\w{0,2})$`,
  'i',
);
const HEDGE =
  /^(?:too|very|super|overly|that|so|kinds?|sorts?|types?|those|stuff|involving|related|lots?)$/i;
const LONGEST_THING = 3;

/**
 * Finds the genres and subjects that a message turns down, and gives the text without them. The
 * text is left alone inside a title, such as "No Country for Old Men".
 */
export function takeUnwanted(
  message: string,
  titlePlacesIn: (text: string) => (index: number) => boolean,
): { avoid: string[]; rest: string } {
  const things: string[] = [];
  const text = message.replace(AFTER_THING, (all, thing: string) => {
    const isOpinion = isGenreWord(thing) || /-free$|\b(?:me|us|my|our)\b/i.test(all);
    if (!isOpinion || STOP.test(thing) || subjectWords(thing).length === 0) return all;
    things.push(thing);
    return ',';
  });
  const isInTitle = titlePlacesIn(text);
  let [end, kept] = [0, ''];
  for (const { 0: negator, index, groups } of text.matchAll(BEFORE_THING)) {
    if (index < end || isInTitle(index)) continue;
    const list = readList(text, index + negator.length);
    const lead =
      text
        .slice(end, index)
        .split(/[.,;:!?]|\bbut\b/i)
        .at(-1) ?? '';
    if (list.things.length === 0) continue;
    if (!groups?.except && !isRequest(lead, negator, list.things, text.slice(list.end))) continue;
    things.push(...list.things);
    kept += `${text.slice(end, index)},`;
    end = list.end;
  }
  const rest = kept + text.slice(end);
  return { avoid: things.map((thing) => widen(thing.toLowerCase(), rest)), rest };
}

/** Tells "a comedy without gore" from the plot in "a man without a past". */
function isRequest(lead: string, negator: string, things: string[], after: string): boolean {
  if (/\bwhy\s*$/i.test(lead)) return false;
  if (things.some((thing) => thing.split(' ').some(isGenreWord))) return true;
  if (/^(?:too|non)$/i.test(negator)) return false;
  if (/\b(?:I|we|my|our)\b(?!.*\b(?:about|where|who)\b).{0,15}$/i.test(lead)) return true;
  const words = lead
    .replace(/\b(?:that|which)(?:'s| is| are| has)?\s*$/i, '')
    .trim()
    .split(' ');
  const last = words.at(-1) ?? '';
  if (/^(?:movies?|films?|books?|something|anything)$/i.test(last) || isGenreWord(last))
    return true;
  if (subjectWords(lead).every(isGenreWord)) return true;
  const isBareSubject = !/\b(?:an?|the|who|about|where)\b/i.test(lead) && /^\W*$/.test(after);
  return /^with/i.test(negator) && isBareSubject;
}

/** In "no horror, war or crime" the commas make a list, but not in "no horror, a comedy". */
function readList(text: string, start: number): { things: string[]; end: number } {
  const things: string[] = [];
  let list = { things: [] as string[], end: start };
  let [at, link] = [start, 'or'];
  for (;;) {
    const thing = readThing(text, at);
    if (!thing) return list;
    things.push(thing.words);
    if (link !== ',') list = { things: [...things], end: thing.end };
    const [next] =
      /^\s*(?:,?\s*(?:n?or|and(?! an? )|&)\s|\/|,(?! an? ))/i.exec(text.slice(thing.end)) ?? [];
    if (next === undefined) return list;
    [at, link] = [thing.end + next.length, next.trim()];
  }
}

/** The first few words of a subject, past any such as "too" and "any", and its "movies". */
function readThing(text: string, start: number): { words: string; end: number } | undefined {
  const next = new RegExp(String.raw`[ -]+(${WORD})|(${WORD})`, 'uy');
  next.lastIndex = start;
  const words: string[] = [];
  let end = start;
  while (words.length < LONGEST_THING) {
    const word = next.exec(text)?.slice(1).join('');
    if (word === undefined || STOP.test(word) || /^(?:n?or|and)$/i.test(word)) break;
    const isFiller = HEDGE.test(word) || subjectWords(word).length === 0;
    if (words.length > 0 && isFiller) {
      if (/^(?:movies?|films?|stuff|ones)$/i.test(word)) end = next.lastIndex;
      break;
    }
    // A genre ends its thing, unless another follows, as in "romantic comedy".
    if (words.some(isGenreWord) && !isGenreWord(word)) break;
    if (!isFiller) words.push(word);
    end = next.lastIndex;
  }
  return words.length > 0 ? { words: words.join(' '), end } : undefined;
}

/** "No gory horror" leaves out all horror, unless the rest of the message asks for some. */
function widen(thing: string, rest: string): string {
  const genre = thing.split(' ').filter(isGenreWord).join(' ');
  return genre === '' || asksFor(rest, genre) ? thing : genre;
}

/** Whether a request has all the words of a thing, under any of their names. */
export function asksFor(request: string, thing: string): boolean {
  const asked = withGenreNames(request);
  return withGenreNames(thing).every((word) => asked.includes(word));
}
