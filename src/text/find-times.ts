import { countsNothing } from './find-figures.js';
import { matchesOf, pattern } from './pattern.js';
import { around, spanOf, type Span } from './spans.js';

export interface TimeMention extends Span {
  /** What it may be, as `HH:MM`, the likelier first. None if no clock shows it. */
  times: string[];
  /** Nothing but its place in the message makes it a time, as in "7" or "730". */
  isBare: boolean;
}

const TIME = pattern`
  (?<![\p{L}\d\p{Sc}#/]|\d[.,:]|\p{L}-|\d-\d\d-)
  (?:(?:a )?(?<part>half|quarter|\d\d?(?= (?:min\w* )?past| min\w* to)|(?:5|10|20|25)(?= to \d\b(?<!(?:from|\d) \d+ to \d)(?<=(?:^|at )\d+ to \d)))
    (?: min\w*)? (?:(?<direction>past|after|to|before|till?) |(?<=half )))?
  (?:(?<named>noon|midday|midnight)|(?<hour>\d\d?)(?:(?<mark>[:.h ]|(?<=\d))(?<minute>\d\d)(?::\d\d)?)?)
  (?<clock> ?o'? ?clock|-? ?ish| ?hrs| noon| midnight)?(?: ?(?<half>[ap])(?:\.m\b\.?|\.? ?m\b|(?<=\d[ap])\b))?(?![\p{L}\d/%]|[.,:]\d|-\d+-)`;
const TIME_BEFORE =
  /(?:\b(?:at|time is|time to|morning|afternoon|evening),?|@) ?(?:about |around |like )?$/;
const DAYTIME = String.raw`(?:in the|at|this|tomorrow) (?:morning|afternoon|evening|night)\b|tonight\b`;
const TIME_AFTER = pattern`^ (?:${DAYTIME})`;

const clock = (minutes: number): string =>
  new Date((minutes + 1440) * 60_000).toISOString().slice(11, 16);

/** The half of the day that the words of a message point to. */
function halfOfDay(text: string): string | undefined {
  const words = text.replace(/\bgood \w+/g, '');
  const isEarly = /\b(?:morning|breakfast)\b/.test(words);
  const isLate = /\b(?:afternoon|evening|night|tonight|dinner|supper)\b/.test(words);
  if (isEarly === isLate) return undefined;
  return isEarly ? 'a' : 'p';
}

function readTime(groups: Record<string, string | undefined>, hint: string | undefined): string[] {
  const { part, direction = 'past', named, minute = '0' } = groups;
  const digits = groups.hour ?? '12';
  const hour = Number(digits);
  if (hour > 24 || Number(minute) > 59 || (hour > 12 && groups.half === 'a')) return [];
  const size = { half: 30, quarter: 15 }[part ?? ''] ?? Number(part ?? 0);
  const minutes = Number(minute) + (/past|after/.test(direction) ? size : -size);
  if (hour > 12 || hour === 0) return [clock(hour * 60 + minutes)];

  const [early, late] = [0, 12].map((hours) => clock(((hour % 12) + hours) * 60 + minutes)) as [
    string,
    string,
  ];
  const word = named ?? groups.clock ?? '';
  if (/midnight/.test(word) || groups.half === 'a') return [early];
  if (/noon|midday/.test(word) || groups.half === 'p') return [late];
  if (hint && hour !== 12) return [hint === 'a' ? early : late];
  return digits.startsWith('0') || hour === 10 || hour === 11 ? [early, late] : [late, early];
}

/** Whatever may be a time of day, in a text that is in lower case and has its numbers in digits. */
export function findTimes(text: string): TimeMention[] {
  const hintOfMessage = halfOfDay(text);
  return matchesOf(TIME, text).flatMap((match) => {
    const groups = match.groups ?? {};
    const span = spanOf(match);
    const { before, after } = around(text, span);
    const [daytime = ''] = TIME_AFTER.exec(after) ?? [];
    const isMarked =
      Boolean(groups.half ?? groups.named ?? groups.part) ||
      /[:h]/.test(groups.mark ?? '') ||
      /clock|hrs|n/.test(groups.clock ?? '');
    if (!isMarked && !daytime && !countsNothing(after) && !/^ (?:to|yester)/.test(after)) return [];
    const hint = halfOfDay(daytime) ?? hintOfMessage;
    const times =
      /^12\b/.test(match[0]) && / at night/.test(daytime) && !groups.half
        ? readTime({ ...groups, half: 'a' }, hint)
        : readTime(groups, hint);
    // "For 4 tonight" counts people, but "for 7 in the evening" does not.
    const isPlaced =
      TIME_BEFORE.test(before) ||
      (daytime !== '' && (/^ (?:in|at)/.test(daytime) || !/\b(?:for|of) $/.test(before)));
    return [{ ...span, times, isBare: !isMarked && !(isPlaced && times.length > 0) }];
  });
}

/** "In half an hour" and "2 hours ago", as minutes from now. */
export function findDelays(text: string): (Span & { minutes: number })[] {
  const delay =
    /\b(in (?:about |around )?)?(half an|an?|a couple(?: of)?|\d{1,3}(?:\.5)?) (hour|hr|minute|min)s?( and a half)?( ago| from now)?\b/;
  return matchesOf(delay, text).flatMap((match) => {
    const [, ahead, count = '', unit = '', half, since] = match;
    if ((!ahead && !since) || /^a min/.test(`${count} ${unit}`)) return [];
    const size =
      { 'half an': 0.5, 'a couple': 2 }[count.replace(' of', '')] ?? (Number(count) || 1);
    const minutes = (size + (half ? 0.5 : 0)) * (unit.startsWith('h') ? 60 : 1);
    return [{ ...spanOf(match), minutes: since === ' ago' ? -minutes : minutes }];
  });
}
