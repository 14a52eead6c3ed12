import { Chrono, casual, GB, type ParsedResult } from 'chrono-node/en';
import { matchesOf, oneOf, pattern } from './pattern.js';
import { around, blankOut, READ, spanOf, withoutOverlaps, type Span } from './spans.js';
import { MONTH } from './words.js';

/** How to complete a date that leaves out its week, month or year. Dates are `YYYY-MM-DD`. */
export interface Outlook {
  backwards: boolean;
  /** The day to look from, if not today. */
  from?: string;
  /** The date that is being corrected, whose month "the 5th" keeps. */
  old?: string;
}

export interface DateMention extends Span {
  /** One date if it is certain, two if it may be either, and none if it is vague or impossible. */
  read: (outlook: Outlook) => string[];
}

// Without chrono's refiners: they join a date to the number or date beside it, and let a date
// overrule its weekday in silence.
const MONTH_FIRST = new Chrono({ parsers: casual.parsers, refiners: [] });
const DAY_FIRST = new Chrono({ parsers: GB.parsers, refiners: [] });

const DAY = 86_400_000;
const iso = (time: number): string => new Date(time).toISOString().slice(0, 10);
const addDays = (date: string, days: number): string => iso(Date.parse(date) + days * DAY);
const weekdayOf = (date: string): number => new Date(date).getUTCDay();
const partsOf = (date: string) => date.split('-').map(Number) as [number, number, number];

/** Nothing for a day that the month does not have. Months run on into the next year. */
function dateOf(year: number, month: number, day: number): string[] {
  const time = Date.UTC(year, month - 1, day);
  return new Date(time).getUTCDate() === day && year < 9999 ? [iso(time)] : [];
}

const WEEKDAYS = ['sun', 'mon', 'tue', 'wed', 'thu', 'fri', 'sat'];
const WEEKDAY = oneOf(
  '(?:sun|mon|tues|wednes|thurs|fri|satur)day sun mon tues? weds? thu(?:rs?)? fri sat',
);
const NAMED_WEEKDAY = pattern`
  \b(?:(?<which>this coming|this past|this|next|last|coming) |(?<weekBefore>this|next|last) week,? (?:on )?)?
  (?<name>${WEEKDAY})\b(?: (?:of )?(?<weekAfter>this|next|last) week\b)?`;
const DAY_OF_MONTH = pattern`
  \b(?<!\b(?:my|our|his|her|their) )(?:the )?(?<day>\d\d?)(?:st|nd|rd|th|(?<=\b(?:on|to|for) the \d+)(?=[.?!]?$))\b(?: of (?<which>this|next|last) month)?
  (?=$|[^ \w]| (?:\W|\d|(?:at|for|please|in|and|or|to|if|is|not|instead|around|then|i|we|with|would|works|but|under|thanks|my|when|until)\b))`;
const OFFSET = /\b(?:(\d{1,3}|an?|the) (day|week|fortnight)s? (from|after|before|on)) $/;
const UNCERTAIN = pattern`
  \b(?:${MONTH}\.? \d\d?(?:st|nd|rd|th)?|\d\d?(?:st|nd|rd|th)? (?:of )?(?!may)${MONTH}
  |\d{1,4}[/-]\d\d?[/-]\d{2,4}|(?:this|next|last) (?:week(?:end)?|month)|(?:a )?(?:few|couple(?: of)?) (?:days|weeks) ago
  |(?:first|second|third|fourth|last|\d[a-z]{2}) ${WEEKDAY} (?:of|in) (?:\w+ month|${MONTH})|${WEEKDAY} after next)\b`;
const HOLIDAYS = Object.entries({
  'christmas eve': [12, 24],
  'christmas day': [12, 25],
  "new year'?s eve": [12, 31],
  "new year'?s day": [1, 1],
  "valentine'?s day": [2, 14],
} as const);

/** The first of some dates, which are in order, that lies in the direction of the outlook. */
function nearest(dates: string[], today: string, { backwards, from = today }: Outlook): string[] {
  return backwards
    ? dates.filter((date) => date <= from).slice(-1)
    : dates.filter((date) => date >= from).slice(0, 1);
}

const yearly =
  (today: string, month: number, day: number): DateMention['read'] =>
  (outlook) => {
    const dates = [-1, 0, 1, 2].flatMap((years) => dateOf(partsOf(today)[0] + years, month, day));
    return nearest(dates, today, { backwards: outlook.backwards });
  };

function readWeekday(match: RegExpExecArray, today: string, outlook: Outlook): string[] {
  const { name = '', which, weekBefore, weekAfter } = match.groups ?? {};
  const weekday = WEEKDAYS.indexOf(name.slice(0, 3));
  const week = weekBefore ?? weekAfter ?? (which === 'next' ? which : undefined);
  if (week) {
    const monday = addDays(today, -((weekdayOf(today) + 6) % 7));
    return [addDays(monday, ((weekday + 6) % 7) + ['last', 'this', 'next'].indexOf(week) * 7 - 7)];
  }
  const isPast = which === 'last' || which === 'this past';
  const step = isPast || outlook.backwards ? -1 : 1;
  const from = (which ? undefined : outlook.from) ?? today;
  const days = (step * (weekday - weekdayOf(from)) + 7) % 7;
  if (days > 0 || which === 'this') return [addDays(from, step * days)];
  return [...(which || from !== today ? [] : [today]), addDays(from, step * 7)];
}

function readDayOfMonth(day: number, which: string | undefined, today: string, outlook: Outlook) {
  const [year, month] = partsOf(which ? today : (outlook.old ?? outlook.from ?? today));
  if (which) return dateOf(year, month + ['last', 'this', 'next'].indexOf(which) - 1, day);
  const months = outlook.old
    ? [0, 1].map((n) => (outlook.backwards ? n - 1 : n))
    : [-2, -1, 0, 1, 2];
  return nearest(
    months.flatMap((step) => dateOf(year, month + step, day)),
    today,
    outlook,
  );
}

function fromChrono(
  { index, text, start }: ParsedResult,
  message: string,
  today: string,
): DateMention[] {
  const span = { start: index + text.search(/\S/), end: index + text.trimEnd().length };
  const { before, after } = around(message, span);
  // chrono also reads lengths of time, fractions and "now" as dates.
  const isOther =
    /^(?:the|a) \w+ (?:after|before|later|earlier)$|^(?:for|within|after|past|next|last|this|[+-]) |^24\/7$|^\d\d?[.-]\d\d?$|\d ?[a-z]$/.test(
      text.trim(),
    );
  const isFraction = /^\d\/\d$/.test(text) && /^ (?:of|an?|inch|hour|mile)\b/.test(after);
  if (
    !start.isCertain('day') ||
    start.isCertain('hour') ||
    isOther ||
    isFraction ||
    /\p{Sc}$/u.test(before)
  )
    return [];
  const [year, month, day] = (['year', 'month', 'day'] as const).map(
    (part) => start.get(part) ?? 0,
  ) as [number, number, number];
  if (
    /\d(?:st|nd|rd|th)? ?(?:-|to|until|through|till) ?\d\d?(?:st|nd|rd|th)?\b/.test(text) &&
    /[a-z]{3}/.test(text)
  ) {
    const days = matchesOf(/\b\d\d?(?:st|nd|rd|th)?\b/, text).slice(0, 2);
    return days.map((match, position) => ({
      start: position === 0 ? span.start : index + match.index,
      end: position === 0 ? index + spanOf(match).end : span.end,
      read: start.isCertain('year')
        ? () => dateOf(year, month, parseInt(match[0]))
        : yearly(today, month, parseInt(match[0])),
    }));
  }

  return [
    {
      ...span,
      read: start.isCertain('year') ? () => dateOf(year, month, day) : yearly(today, month, day),
    },
  ];
}

/** The dates in a text that is in lower case and has its numbers in digits. */
export function findDates(text: string, today: string, locale: string): DateMention[] {
  const [year, month, day] = partsOf(today);
  const order = new Intl.DateTimeFormat(locale).formatToParts().map(({ type }) => type);
  const chrono = order.indexOf('day') < order.indexOf('month') ? DAY_FIRST : MONTH_FIRST;
  const find = (expression: RegExp, read: (match: RegExpExecArray) => DateMention['read']) =>
    matchesOf(expression, text).map((match) => ({ ...spanOf(match), read: read(match), match }));

  // The "4" of "for 4 March 5th" and the "30" of "March 5, 30 people" are no part of the date.
  const strays = matchesOf(
    pattern`\b\d\d?(?= ${MONTH} \d\d?(?:st|nd|rd|th)?\b(?![:.]\d))|(?<=${MONTH}(?: \d\d?\w{0,2})?,? )(?<=\d\w{0,2},? (?:of )?(?:[a-z]+,? )?)\d{1,3}\b`,
    text,
  );
  const offsets = matchesOf(/\b(?:day|week)s? (?:from|after|before) (?!now)/, text);
  // chrono counts days in the machine's zone, so it is given the form's date at the machine's noon.
  const parsed = chrono.parse(
    blankOut(text, [...strays, ...offsets].map(spanOf)),
    new Date(year, month - 1, day, 12),
  );
  const dates = withoutOverlaps<DateMention & { weekday?: number }>([
    ...parsed.flatMap((result) => fromChrono(result, text, today)),
    ...find(/\bthis (?:morning|afternoon|evening)\b|\btonite\b/, () => () => [today]),
    ...find(/\blast night\b/, () => () => [addDays(today, -1)]),
    ...find(/\bin a fortnight\b/, () => () => [addDays(today, 14)]),
    ...HOLIDAYS.flatMap(([name, [m, d]]) => find(new RegExp(name), () => yearly(today, m, d))),
    ...find(
      DAY_OF_MONTH,
      ({ groups }) =>
        (outlook) =>
          readDayOfMonth(Number(groups?.day), groups?.which, today, outlook),
    ),
    ...find(NAMED_WEEKDAY, (match) => (outlook) => readWeekday(match, today, outlook)).map(
      (found) => ({
        ...found,
        weekday: WEEKDAYS.indexOf(found.match.groups?.name?.slice(0, 3) ?? ''),
      }),
    ),
    ...find(UNCERTAIN, () => () => []),
  ]);

  const joined: typeof dates = [];
  for (const date of dates) {
    const last = joined.at(-1);
    const isBeside =
      last && /^[,.]{0,2} ?\(?(?:on )?(?:the )?$/.test(text.slice(last.end, date.start));
    if (isBeside && (last.weekday === undefined) !== (date.weekday === undefined)) {
      const { read } = last.weekday === undefined ? last : date;
      const weekday = last.weekday ?? date.weekday ?? 0;
      joined.splice(-1, 1, {
        start: last.start,
        end: date.end,
        read: (outlook) => onWeekday(read(outlook), weekday),
      });
    } else {
      joined.push(date);
    }
  }
  return joined.filter((date) => !isOtherWord(text, date)).map((date) => withOffset(text, date));
}

/** A date that does not fall on the weekday given with it may mean either. */
function onWeekday(dates: string[], weekday: number): string[] {
  return dates.flatMap((date) => {
    const days = ((weekday - weekdayOf(date) + 10) % 7) - 3;
    return days === 0 ? [date] : [date, addDays(date, days)];
  });
}

/** "We sat in the sun" names no day. */
function isOtherWord(text: string, span: Span): boolean {
  if (!/^(?:sat|sun|wed|mon)$/.test(text.slice(span.start, span.end))) return false;
  const { before, after } = around(text, span);
  const endsThere = pattern`^(?:$|[,.!?]| ${READ}| (?:at|for|night|please|evening|morning|to)\b)`;
  return (
    !/(?:^|[,.] |\b(?:on|for|it|to|or|not|from|about) )$/.test(before) || !endsThere.test(after)
  );
}

/** "The day after tomorrow" and "2 weeks from Saturday". */
function withOffset(text: string, date: DateMention): DateMention {
  const [phrase, count, unit, direction] = OFFSET.exec(around(text, date).before) ?? [];
  if (!phrase || (direction === 'on' && unit === 'day') || (count === 'the' && unit !== 'day'))
    return date;
  const length = { day: 1, week: 7 }[unit ?? ''] ?? 14;
  const days = (Number(count) || 1) * length * (direction === 'before' ? -1 : 1);
  const read = (outlook: Outlook) => date.read(outlook).map((base) => addDays(base, days));
  return { start: date.start - phrase.length, end: date.end, read };
}
