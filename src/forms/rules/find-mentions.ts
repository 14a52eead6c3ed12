import { findDates } from '../../text/find-dates.js';
import { findNames } from '../../text/find-names.js';
import { findDelays, findTimes, type TimeMention } from '../../text/find-times.js';
import { matchesOf, pattern } from '../../text/pattern.js';
import { findPhones } from '../../text/read-phone.js';
import { around, blankOut, READ, spanOf, withoutOverlaps, type Span } from '../../text/spans.js';
import { wordsOf } from '../../text/words.js';
import type { ReadableField } from '../reader.js';
import {
  anyPhrase,
  cuesOf,
  fieldsOf,
  type Mention,
  type PreparedMessage,
} from './prepared-message.js';
import { findNumbers, findPartySizes, settleTime } from './find-numbers.js';

/** `text` is the message in lower case, without what earlier finders have read. */
type Finder = (message: PreparedMessage, text: string) => Mention[];

/** The date and the time on the clocks of the form's zone, some minutes from now. */
function wallClock(
  { now, timeZone }: PreparedMessage,
  minutes = 0,
): { date: string; time: string } {
  const shown = new Date(now.getTime() + minutes * 60_000).toLocaleString('sv-SE', { timeZone });
  return { date: shown.slice(0, 10), time: shown.slice(11, 16) };
}

const EMAIL =
  /(?<![\p{L}\d.+_%'-])[\p{L}\d][\p{L}\d.+_%'-]{0,63}@[\p{L}\d-]{1,63}(?:\.[\p{L}\d-]{1,63}){0,8}/u;

// Take the address as it was typed, since preparing turns "one@example.com" into "1@example.com".
const emails: Finder = (message, text) => {
  const typed = matchesOf(EMAIL, message.text.normalize('NFKC'));
  return matchesOf(EMAIL, text).map((match, index) => {
    const address = (typed[index]?.[0] ?? '').replace(/@.*/, (domain) => domain.toLowerCase());
    const isWhole = /\.\p{L}{2,}$/u.test(address) && !/\.[.@]/.test(address);
    return {
      ...spanOf(match),
      fields: fieldsOf(message, 'email'),
      read: () => (isWhole ? [address] : []),
    };
  });
};

const phones: Finder = (message, text) => {
  const fields = fieldsOf(message, 'phone');
  if (fields.length === 0) {
    const shaped = matchesOf(/\(?\b\d{3}\)?[ .-]\d{3}[ .-]\d{4}\b/, text);
    return shaped.map((match) => ({ ...spanOf(match), fields, read: () => [] }));
  }
  const wasAsked = message.askedField?.type === 'phone';
  return findPhones(text, message.locale)
    .filter(
      (phone) =>
        !/^\d{1,4}([/.-])\d\d?\1\d{1,4}\b(?![.-])/.test(text.slice(phone.start, phone.end)),
    )
    .filter(
      (phone) =>
        wasAsked ||
        (phone.end - phone.start >= 9 &&
          !/(?:policy|order|account|reference|\p{Sc})[^,.]{0,12}$/u.test(
            around(text, phone).before,
          )),
    )
    .map(({ number, ...span }) => ({ ...span, fields, read: () => [number] }));
};

/** A text field that was not asked for must be named: "Note: no nuts", "my policy is AB-1234". */
const namedTexts: Finder = (message, text) =>
  fieldsOf(message, 'text').flatMap((field) => {
    const cue = anyPhrase(cuesOf(field));
    const code = pattern`${cue}(?: number| no\.?)?(?: is| was| should be| to)?[ :#]{1,3}(?=[a-z/-]{0,9} ?\d)(?![a-z]{2} \d\d?\b)([a-z]{0,4} ?[a-z\d/-]{3,40}(?: \d{2,8}\b){0,4})`;
    const prose = pattern`${anyPhrase([field.label, field.name])}(?::|(?<=(?:change|update|set) (?:the|my) .{1,40}) to| should (?:be|say|read):?| is:?(?! (?:wrong|incorrect|not|fine|right|correct|ok)\b)) ([^]+)`;
    const isCode = /\b(?:number|code|id|reference)\b/i.test(`${field.label} ${field.question}`);
    const answer =
      field === message.askedField
        ? /^(?:it'?s|it is) ([a-z\d/-]*\d[a-z\d/-]*)(?=\.?$)/.exec(text)
        : null;
    const match = isCode ? (code.exec(text) ?? answer) : prose.exec(text);
    if (!match?.[1] || (field === message.askedField && !isCode)) return [];
    const { end } = spanOf(match);
    const start = end - match[1].length;
    // Prose is taken from the message as it was typed, where its numbers are still in words.
    const lead = message.cased.slice(match.index, start);
    const at = isCode ? -1 : message.text.indexOf(lead);
    const value = at < 0 ? message.cased.slice(start, end) : message.text.slice(at + lead.length);
    return [{ start, end, fields: [field], read: () => [value.trim()] }];
  });

const delays: Finder = (message, text) =>
  findDelays(text).flatMap(({ minutes, ...span }) =>
    (['date', 'time'] as const).map((type) => ({
      ...span,
      fields: fieldsOf(message, type),
      read: () => [wallClock(message, minutes)[type]],
    })),
  );

const times: Finder = (message, text) => {
  const fields = fieldsOf(message, 'time');
  const isTime = (time: TimeMention) =>
    !time.isBare && (fields.length > 0 || !/^\d{3,}$/.test(text.slice(time.start, time.end)));
  return findTimes(text)
    .filter(isTime)
    .map((time) => ({
      ...time,
      fields,
      read: (field, soFar) => settleTime(time.times, field, soFar),
    }));
};

const dates: Finder = (message, text) => {
  const fields = fieldsOf(message, 'date');
  const today = wallClock(message).date;
  // A number alone is a day of the month when a date was asked for.
  const day =
    message.askedField?.type === 'date'
      ? /^(?:on )?(?:the )?(\d\d?)(?: please)?\.?$/.exec(text)
      : null;
  const found = findDates(day ? `${day[1]}th` : text, today, message.locale);
  const isName = ({ start, end }: Span) =>
    message.askedField?.type === 'name' &&
    /^[A-Z][a-z]+day \p{Lu}\p{Ll}/u.test(message.cased.slice(start, end + 3));
  // "I booked it yesterday" says when the booking was made.
  const isAside = ({ start, end }: Span) =>
    /yesterday|ago/.test(text.slice(start, end)) &&
    /\b(?:booked|reserved|made (?:a|the|my) (?:booking|reservation))\b/.test(text);
  return found
    .filter((date) => !isName(date) && !isAside(date))
    .map((date) => ({
      ...(day ? spanOf(day) : date),
      fields,
      isDoubtful: /\b(?:before|after|by) $/.test(around(text, date).before),
      read: (field: ReadableField, soFar) => {
        const backwards = typeof field.max === 'string' && field.max <= today;
        // A stay that begins on the 20th and ends on "Sunday" ends on the Sunday after it.
        const earlier = soFar[fields[fields.indexOf(field) - 1]?.name ?? ''];
        const from =
          !backwards && typeof earlier === 'string' && earlier > today ? earlier : undefined;
        const old = soFar[field.name];
        return date.read({ backwards, from, old: typeof old === 'string' ? old : undefined });
      },
    }));
};

const choices: Finder = (message, text) => {
  const fields = fieldsOf(message, 'choice');
  const found = fields.flatMap((field) =>
    field.choices.flatMap(({ value, label, words }) =>
      matchesOf(pattern`(?<!\d)${anyPhrase([value, label, ...words])}`, text)
        // A choice such as "A", "2" or "No" is too common a word to count unless it is the answer.
        .filter(
          ([phrase]) =>
            !/^(?:.{1,2}|\d+|yes|other|none)$/.test(phrase) ||
            (field === message.askedField &&
              wordsOf(text).every(
                (word) => word === phrase || /^(?:option|the|please|its|size|ok)$/.test(word),
              )),
        )
        .map((match) => ({ ...spanOf(match), field, value })),
    ),
  );
  const mentions = withoutOverlaps(found).map(({ start, end }): Mention => {
    const here = found.filter((other) => other.start === start && other.end === end);
    const read = (field: ReadableField) =>
      here.filter((one) => one.field === field).map(({ value }) => value);
    return { start, end, fields: [...new Set(here.map(({ field }) => field))], read };
  });
  const { askedField } = message;
  if (mentions.length > 0 || askedField?.type !== 'choice') return mentions;
  const place =
    /^(?:the |option |number |#)?(\d\d?|first|second|third|fourth|last)(?:st|nd|rd|th)?(?: one| option)?(?:,? please)?[.!]?$/.exec(
      text,
    );
  const word = place?.[1] ?? '';
  const position = Number(word) || ['first', 'second', 'third', 'fourth'].indexOf(word) + 1;
  const choice = word === 'last' ? askedField.choices.at(-1) : askedField.choices[position - 1];
  const hasNumbers = askedField.choices.some(({ label }) => /\d/.test(label));
  return place && choice && !hasNumbers
    ? [{ ...spanOf(place), fields: [askedField], read: () => [choice.value] }]
    : [];
};

const NEGATION = /\b(?:no|not|nobody|none|never|without|neither|nor|dont|didnt|wasnt)\b|n't\b/;

/** A boolean's words affirm it, unless their clause denies them: "nobody was hurt". */
const booleans: Finder = (message, text) =>
  fieldsOf(message, 'boolean').flatMap((field) =>
    matchesOf(pattern`${anyPhrase(cuesOf(field))}`, text).flatMap((match) => {
      const { before, after } = around(text, spanOf(match));
      const clause = before.split(/[,.;!?\n]|\b(?:but|and|though)\b/).at(-1) ?? '';
      if (/\b(?:change|fix|edit)\b/.test(clause) || /^(?: \w+)? is (?:wrong|incorrect)/.test(after))
        return [];
      if (message.asked === 'change' && /^(?:the )?$/.test(before + after)) return [];
      const isDenied =
        NEGATION.test(clause) || /^(?:[:?] no| (?:is |are )?not|: false)/.test(after);
      // "Not badly hurt" and "I wasn't hurt but my son was" deny only a part.
      const isPartial =
        isDenied &&
        (/(?:ly|too|very|that) $/.test(clause) ||
          /^,? (?:but|except|just|only) (?!(?:the|it)\b)/.test(after));
      const isDoubtful =
        isPartial ||
        /\b(?:if|whether|maybe|might|may|sure|know|almost|nearly|could)\b/.test(clause);
      return [
        {
          ...spanOf(match),
          fields: [field],
          isDoubtful,
          read: () => (isDoubtful ? [] : [!isDenied]),
        },
      ];
    }),
  );

const names: Finder = (message, text) => {
  const fields = fieldsOf(message, 'name');
  if (fields.length === 0) return [];
  const cased = message.cased.replace(/[^]/g, (character, at: number) =>
    text[at] === READ ? READ : character,
  );
  return findNames(cased, text, message.askedField?.type === 'name').map((span) => ({
    ...span,
    fields,
    read: () => [message.cased.slice(span.start, span.end)],
  }));
};

/** The surest shapes come first, and each hides what it has read from those that follow. */
const FINDERS = [
  emails,
  namedTexts,
  phones,
  delays,
  findPartySizes,
  times,
  dates,
  choices,
  findNumbers,
  booleans,
  names,
];

/** Every value in a message, in order. One that no field can take has no `fields`. */
export function findMentions(message: PreparedMessage): Mention[] {
  const mentions: Mention[] = [];
  for (const find of FINDERS) mentions.push(...find(message, blankOut(message.lower, mentions)));
  return mentions.sort((a, b) => a.start - b.start);
}
