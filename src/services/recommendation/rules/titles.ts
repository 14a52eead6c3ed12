import { isGenreWord } from '../catalogue/genres.js';
import { groupBy } from '../catalogue/plan-load.js';
import { phrasesOf, titleTerm } from '../catalogue/words.js';
import type { Source } from '../sources.js';
import { NEGATOR } from './negation.js';
import { subjectWords } from './words.js';

/** A work that a message names as an example, or to turn it down. */
export interface Mention {
  name: string;
  isLiked: boolean;
  /** Empty when the catalogue lacks it. */
  items: Source[];
}

interface Span extends Omit<Mention, 'isLiked'> {
  start: number;
  end: number;
  /** Quotation marks or a year show that it is a title. */
  isMarked: boolean;
}

const LIKE =
  String.raw`(?<!(?:would|'d|\bid) )(?:like|love|enjoy)|liked|loved|enjoyed|adored|similar(?: to)?|such as|` +
  String.raw`(?:lines|vein|style) of|fans? of|favou?rites?(?: movies?| films?)?(?: is| are)?|` +
  String.raw`(?<!(?:n't|not|never) )(?:seen|saw|watched)`;
const GAP = String.raw`(?: (?:the )?(?:movies?|films?|books?))?[\s:]*$`;
const HAS_LIKE = new RegExp(String.raw`\b(?:${LIKE})\b`, 'i');
const AFTER_LIKE = new RegExp(String.raw`\b(?:${LIKE})${GAP}`, 'i');
const AFTER_NEGATOR = new RegExp(String.raw`\b${NEGATOR}(?: (?:\w+thing )?like)?${GAP}`, 'i');
const IN_LIST = /^[\s,&/]*(?:(?:and|n?or)(?: also| maybe)?\s+)?$/i;

const YEAR = /\s*\(((?:18|19|20)\d\d)\)["”]?/g;
const CAPITALISED = String.raw`[\p{Lu}\p{N}][^\s"“”()]*`;
const SMALL_WORD = '(?:an?|the|of|and|in|on|to|for|with|at|from|by|vs?\\.?|[&–-])';
/** The name that ends where its year begins: in quotes, in capitals, or all that follows a cue. */
const NAME_BEFORE_YEAR = [
  /["“](?<name>[^\s"“”][^"“”]*)["”]?$/du,
  new RegExp(
    String.raw`(?<!\S)(?!I\b|Like\b|Loved\b|No\b|Not\b)(?<name>(?:${CAPITALISED}(?<![a-z]{3}[.,?!]) +(?:${SMALL_WORD} +)*)*${CAPITALISED})$`,
    'du',
  ),
  new RegExp(String.raw`\b(?:${LIKE}|or|and) +(?!.*\b(?:${LIKE})\b)(?<name>[^.,;!?()]+)$`, 'diu'),
];

/**
 * Finds the works that a message holds up as examples or turns down, and gives the text without
 * them. A title with no such words around it stays, since that work is itself being looked for.
 */
export function takeTitles(text: string, known: Source[]): { mentions: Mention[]; rest: string } {
  const mentions: Mention[] = [];
  const spans = findSpans(text, known);
  const hasLike = HAS_LIKE.test(spans.reduceRight((rest, span) => cutOut(rest, span), text));
  let [end, kept] = [0, ''];
  for (const span of spans) {
    const { name, items, isMarked } = span;
    const lead = text.slice(end, span.start);
    const cue = AFTER_NEGATOR.exec(lead) ?? AFTER_LIKE.exec(lead);
    const previous = IN_LIST.test(lead) ? mentions.at(-1) : undefined;
    const isCued = cue !== null || previous !== undefined;
    const after = text.slice(span.end);
    const isExample = isMarked
      ? isCued || hasLike
      : readsAsTitle(name, lead, after, isCued, hasLike);
    if (!isExample) continue;
    mentions.push({ name, items, isLiked: previous?.isLiked ?? !AFTER_NEGATOR.test(lead) });
    kept += `${lead.slice(0, cue?.index)},`;
    end = span.end;
  }
  return { mentions, rest: kept + text.slice(end) };
}

/** Gives a test of whether a place in the text is inside a title of more than one word. */
export function titlePlaces(text: string, known: Source[]): (index: number) => boolean {
  const spans = findKnown(text, known).filter(({ name }) => name.includes(' '));
  return (index) => spans.some(({ start, end }) => start <= index && index < end);
}

/** Many titles are ordinary words too, as in "I love war films" and "set in Havana". */
function readsAsTitle(
  name: string,
  lead: string,
  after: string,
  isCued: boolean,
  hasLike: boolean,
) {
  const isCapitalised = /^[\p{Lu}\p{N}]/u.test(name);
  const isPraised = /^ (?:is|was)\b/.test(after);
  if (name.includes(' ')) {
    const isName = /\s[\p{Lu}\p{N}]/u.test(name);
    return isCued ? isName || subjectWords(name).length > 0 : hasLike && (isName || isPraised);
  }
  const [next = ''] = /^ \S+/.exec(after) ?? [];
  const isOrdinary = isGenreWord(name) || /^ (?:movies?|films?)\b/.test(next);
  if (isOrdinary || (!isCapitalised && subjectWords(name).length === 0)) return false;
  if (!isCued) return hasLike && isCapitalised && isPraised;
  const isTaste = /\b(?:(?:i|we) (?:\w+ )?(?:like|love|enjoy|hate)|no|without|of|into) $/i.test(
    lead,
  );
  return subjectWords(next).length === 0 && (isCapitalised || !isTaste);
}

/** In the order of the text. Where two overlap, a marked one wins, and then the longer. */
function findSpans(text: string, known: Source[]): Span[] {
  const found = findKnown(text, known);
  const spans: Span[] = [];
  for (const span of [...findDated(text, found), ...findQuoted(text, found), ...found]) {
    if (spans.every(({ start, end }) => span.end <= start || end <= span.start)) spans.push(span);
  }
  return spans.sort((one, other) => one.start - other.start);
}

/** The longest come first. */
function findKnown(text: string, known: Source[]): Span[] {
  const titles = groupBy(known, ({ title }) => titleTerm(title));
  return phrasesOf(text)
    .flatMap(({ start, end, term }) => {
      const items = titles.get(term) ?? [];
      return items.length > 0
        ? { start, end, name: text.slice(start, end), items, isMarked: false }
        : [];
    })
    .sort((one, other) => other.name.length - one.name.length);
}

function findDated(text: string, found: Span[]): Span[] {
  return [...text.matchAll(YEAR)].flatMap(({ 0: all, 1: year, index }) => {
    const marked = { end: index + all.length, isMarked: true };
    // Sources differ by a year on when a work came out.
    const isOfYear = (item: Source): boolean =>
      Math.abs((item.year ?? Number(year)) - Number(year)) <= 1;
    const same = found.find(
      ({ end, items }) =>
        end <= index && /^\W*$/.test(text.slice(end, index)) && items.some(isOfYear),
    );
    if (same) {
      const start = same.start - Number(/["“]/.test(text.charAt(same.start - 1)));
      return { ...same, ...marked, start, items: same.items.filter(isOfYear) };
    }
    const [match] = NAME_BEFORE_YEAR.flatMap((pattern) => [
      pattern.exec(text.slice(0, index)),
    ]).filter((one) => one !== null);
    const [start, end] = match?.indices?.groups?.name ?? [];
    return start === undefined
      ? []
      : {
          ...marked,
          start: start - Number(/["“]/.test(text.charAt(start - 1))),
          name: text.slice(start, end),
          items: [],
        };
  });
}

/** Other things are quoted too, so a name that the catalogue lacks must have a capital. */
function findQuoted(text: string, found: Span[]): Span[] {
  const quoted = [...text.matchAll(/["“]([^\s"“”][^"“”]*)["”]/g)];
  return quoted.flatMap(({ 0: all, 1: name = '', index }) => {
    const term = titleTerm(name);
    const items = found.find((span) => titleTerm(span.name) === term)?.items ?? [];
    if (items.length === 0 && !/^[\p{Lu}\p{N}]/u.test(name)) return [];
    return { start: index, end: index + all.length, name: name.trim(), items, isMarked: true };
  });
}

function cutOut(text: string, { start, end, name }: Span): string {
  return name.includes(' ') ? text.slice(0, start) + text.slice(end) : text;
}
