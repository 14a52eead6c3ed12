import type { Years } from '../reading.js';
import { subjectWords } from './words.js';

const DECADE_NAMES = 'twenties thirties forties fifties sixties seventies eighties nineties';
const DECADES = DECADE_NAMES.split(' ');
const DECADE = String.raw`(?:19|20)?\d0'?s|${DECADES.join('|')}`;
const TIME = String.raw`(?:the )?(?:(?:early|late)[ -])?'?(?:${DECADE}|(?:19|20)\d\d)`;
const LINKS = 'from|in|during|between|before|after|since|until|newer than|older than';
const PERIOD = new RegExp(
  String.raw`(?<!\w)(?:(?<not>not|nothing|no|none)(?: movies| films)? )?` +
    String.raw`(?:(?<verb>made|released|published|set|takes place) )?` +
    String.raw`(?:(?<link>${LINKS}) )?` +
    String.raw`(?<start>${TIME})(?:(?: to | and | or | ?[-–] ?)(?<end>${TIME}))?` +
    String.raw`(?: (?:or|and) (?<open>later|newer|earlier|older)| (?<onwards>onwards?))?(?!\w)`,
  'gi',
);

/** With more words than this, a message is a plot, and its dates may be those of the story. */
const SHORT_REQUEST = 2;

/**
 * Finds the years in which an item should have come out, or those to `avoid`, and gives the text
 * without them.
 */
export function takeYears(text: string): { years?: Years; avoid?: string[]; rest: string } {
  for (const match of text.matchAll(PERIOD)) {
    const before = text.slice(0, match.index);
    const after = text.slice(match.index + match[0].length);
    const parts = match.groups ?? {};
    if (isOfRelease(parts, before, after)) {
      const years = yearsOf(parts);
      return { ...(parts.not ? outside(years) : { years }), rest: `${before} ${after}` };
    }
  }
  return { rest: text };
}

type Parts = Partial<Record<string, string>>;

function isOfRelease(parts: Parts, before: string, after: string): boolean {
  const { verb, link, start = '', open, onwards } = parts;
  if (verb) return !/^(set|takes)/i.test(verb);
  const count = subjectWords(`${before} ${after}`).length;
  if (/^(in|during)$/i.test(link ?? '')) return count === 0;
  if (parts.not ?? link ?? open ?? onwards)
    return count <= SHORT_REQUEST || subjectWords(after).length === 0;
  // A year by itself may well be a title.
  return /s$/i.test(start) && count <= SHORT_REQUEST;
}

function yearsOf({ link = '', start = '', end = start, open = '', onwards }: Parts): Years {
  const ends = [...spanOf(start), ...spanOf(end)];
  const [from, to] = [Math.min(...ends), Math.max(...ends)];
  if (/before|older/i.test(link)) return { to: from - 1 };
  if (/after|newer/i.test(link)) return { from: to + 1 };
  if (onwards || /since|later|newer/i.test(link + open)) return { from };
  if (/until|earlier|older/i.test(link + open)) return { to };
  return { from, to };
}

/** A gap in the middle cannot be a bound, but an item's year is also one of its words. */
function outside({ from, to }: Years): { years?: Years; avoid?: string[] } {
  if (from === undefined) return { years: { from: Number(to) + 1 } };
  if (to === undefined) return { years: { to: from - 1 } };
  return { avoid: Array.from({ length: to - from + 1 }, (_, index) => String(from + index)) };
}

function spanOf(time: string): [number, number] {
  const named = DECADES.findIndex((name) => time.toLowerCase().endsWith(name));
  let year = named >= 0 ? 1920 + 10 * named : Number(/\d+/.exec(time)?.[0]);
  if (year < 100) year += year < 30 ? 2000 : 1900;
  if (!/s$/i.test(time)) return [year, year];
  return [/late/i.test(time) ? year + 5 : year, /early/i.test(time) ? year + 4 : year + 9];
}
