import { isAmount, isCurrency, isPartOfAmount, mainAmounts } from '../../text/find-amounts.js';
import {
  countsNothing,
  findFigures,
  HEDGE,
  isAddition,
  isBound,
  type Figure,
} from '../../text/find-figures.js';
import { countsPeople, findParties } from '../../text/find-parties.js';
import { findTimes } from '../../text/find-times.js';
import { oneOf, pattern } from '../../text/pattern.js';
import { around, READ, type Span } from '../../text/spans.js';
import { BUSINESS, isSmallWord, wordsOf } from '../../text/words.js';
import type { ReadableField, FormMessage } from '../reader.js';
import {
  anyPhrase,
  cuesOf,
  fieldsOf,
  type Mention,
  type PreparedMessage,
} from './prepared-message.js';

const subjectOf = (field: ReadableField): string =>
  `${cuesOf(field).join(' ')} ${field.question}`.toLowerCase();

/** The one field that counts people, unless the form counts adults and children apart. */
function partyField(message: PreparedMessage): ReadableField | undefined {
  const integers = fieldsOf(message, 'integer');
  const [field, another] = integers.filter((one) => countsPeople(subjectOf(one)));
  return another || integers.some((one) => /\b(?:child|kid)/.test(one.name)) ? undefined : field;
}

function numberMention(
  span: Span,
  value: number,
  fields: ReadableField[],
  isAdded: boolean,
): Mention {
  const read: Mention['read'] = (field, soFar) => {
    if (Number.isNaN(value) || (field.type === 'integer' && !Number.isInteger(value))) return [];
    const old = soFar[field.name];
    if (!isAdded) return [value];
    return typeof old === 'number' ? [Number((old + value).toFixed(6))] : [];
  };
  return { start: span.start, end: span.end, fields, read };
}

export function findPartySizes(message: PreparedMessage, text: string): Mention[] {
  const field = partyField(message);
  if (!field) return [];
  return findParties(text, field === message.askedField).map((party) => {
    const context = around(text, party);
    const isLess =
      /\b(?:remove|drop|minus|lost|take off) $/.test(context.before) ||
      /^ (?:less|fewer|can't|cancel|dropped)/.test(context.after);
    return numberMention(
      party,
      isLess || isBound(context) ? NaN : party.size,
      [field],
      isAddition(context),
    );
  });
}

/** Of the two readings of "at 7", the one that the field allows, or else the likelier. */
export function settleTime(
  times: string[],
  { name, min, max }: ReadableField,
  soFar: FormMessage['values'],
): string[] {
  const allowed = times.filter((time) => time >= String(min ?? '') && time <= String(max ?? '24'));
  const old = soFar[name];
  // A correction stays near the time that it corrects.
  const near = allowed.filter(
    (time) => typeof old === 'string' && Math.abs(parseInt(time) - parseInt(old)) <= 3,
  );
  return [...near, ...allowed, ...times].slice(0, 1);
}

const FILLER = `(?:${HEDGE}|${oneOf(`is are was be will would should i we want need to of at it it's that for now total`)})`;
const PARTY_BEFORE = pattern`
  \b(?:(?:party|group|family|${BUSINESS}) (?:of|for)|(?:party|group)(?: size)?(?: ${FILLER}){1,3}|(?:we are|we're|(?:we|there)(?: will|'ll) be|there are|there's|seats?|for us))(?: ${HEDGE})? $`;
const PARTY_AFTER =
  /^(?: of us| in (?:my|our|the) (?:party|group)|[ -](?:top|seats?|places|person|individuals|members?)|(?: more| extra| additional)? (?:people|persons?|guests?))\b/;
/** A number that its clause offers with no noun or label: "no, 5", "make it 5", "from 4 to 5". */
const OFFERED = pattern`
  (?:^|[,.;!?\n${READ}-]|\b${oneOf(`${HEDGE} no not it it's its that that's to from of be is are meant? said say
    or and but sorry yes ok okay um+ need want do try for have between after before by add another plus`)}) ?$`;

const isAboutANumber = (word: string): boolean =>
  isSmallWord(word) ||
  /^(?:\d+|not|instead|said|say|wait|nope|wrong|maybe|try|add|more|plus|another)$/.test(word);

/** The fields whose words stand beside a number: "3 rooms", "the number of rooms is 3". */
function cuedFields(
  fields: ReadableField[],
  { before, after }: Figure,
  side: 'before' | 'after',
): ReadableField[] {
  return fields.filter((field) => {
    const cue = anyPhrase(cuesOf(field));
    return side === 'after'
      ? pattern`^(?: more| extra| is the(?: (?:number|amount) of)?)?[ -]?${cue}`.test(after)
      : countsNothing(after) &&
          pattern`${cue}(?: (?:${FILLER}|from|\d+(?= to))){0,4}[ :=]{1,2}$`.test(before);
  });
}

/** Gives each number that is left to the fields that it may be for, by the surest sign it has. */
export function findNumbers(message: PreparedMessage, text: string): Mention[] {
  const { askedField, values } = message;
  const counts = fieldsOf(message, 'integer', 'number');
  const [money, clocks] = [fieldsOf(message, 'money'), fieldsOf(message, 'time')];
  const party = partyField(message);
  const bareTimes = clocks.length > 0 ? findTimes(withWordsRestored(message, text)) : [];
  const timeAt = ({ start }: Span) =>
    bareTimes.find((time) => time.start <= start && start < time.end);
  const figures = findFigures(text);

  const holds = (field: ReadableField, figure: Figure): boolean =>
    field.type === 'time'
      ? (timeAt(figure)?.times ?? []).some((time) => time === values[field.name])
      : values[field.name] === figure.value;
  // In "not 7, 8" and "from 7 to 8", the field that holds 7 is the one that both are about.
  const old = figures.find(({ before }) => /\b(?:not|from|instead of|than) $/.test(before));
  const corrected = old
    ? [...counts, ...money, ...clocks].filter((field) => holds(field, old))
    : [];

  function fieldsFor(figure: Figure): ReadableField[] {
    const { before, after, value, currency } = figure;
    const amounts = money.filter((field) =>
      isAmount(figure, field === askedField, subjectOf(field)),
    );
    if (currency) return amounts;
    const time = timeAt(figure);
    const times = time && time.times.length > 0 ? clocks : [];
    for (const side of ['after', 'before'] as const) {
      const cued = cuedFields(
        side === 'after' ? counts : [...counts, ...money, ...times],
        figure,
        side,
      );
      if (cued.length > 0) return cued;
    }
    const isClockShaped = time !== undefined && /[ .]\d|ish/.test(text.slice(time.start, time.end));
    if (party && PARTY_AFTER.test(after)) return [party];
    const isBare = countsNothing(after) || isClockShaped;
    if (party && isBare && !isClockShaped && PARTY_BEFORE.test(before)) {
      if (askedField?.type !== 'time' || !/(?:booking|reservation) for $/.test(before))
        return [party];
    }
    if (isBare && corrected.length > 0) return corrected;
    const isAnswer = isBare && (OFFERED.test(before) || text.length < 40 || isBound(figure));
    if (askedField && isAnswer && [...counts, ...times].includes(askedField)) return [askedField];
    if (askedField?.type === 'number' && figures.length === 1 && /^ ?\S+$/.test(after) && !before)
      return [askedField];
    if (askedField && amounts.includes(askedField)) return amounts;
    if (isClockShaped && amounts.length === 0 && times.length > 0 && OFFERED.test(before))
      return times;
    if (!isBare || !OFFERED.test(before)) return amounts;
    if (
      times.length > 0 &&
      /\b(?:around|after|before|by|(?:move|push) \w+(?: back)? to) $/.test(before) &&
      !/for \w+ $/.test(before)
    )
      return times;

    const isFor = pattern`\bfor (?:${HEDGE} )?$`.test(before);
    const isCorrection =
      wordsOf(text).every(isAboutANumber) || /\b(?:make|change|meant?)\b/.test(before);
    const fitting = counts.filter(
      ({ max }) => value <= Number(max ?? 999) || (isFor && counts.length === 1 && value < 100),
    );
    if (isFor && party && fitting.includes(party)) return [party];
    if (isFor) return fitting.length > 0 ? fitting : amounts;
    const isOtherAnswer = askedField?.type === 'phone' || askedField?.type === 'text';
    const held = fitting.filter(({ name }) => values[name] !== undefined);
    if (!isCorrection || (isOtherAnswer && !before)) return amounts;
    if (held.length + amounts.length > 0) return [...held, ...amounts];
    const heldTimes = times.filter(({ name }) => values[name] !== undefined);
    return heldTimes.length > 0 ? heldTimes : fitting;
  }

  const placed = figures.map((figure) => ({ figure, fields: fieldsFor(figure) }));
  const sums = placed
    .filter(({ fields }) => fields[0]?.type === 'money')
    .map(({ figure }) => figure);
  const main = mainAmounts(sums);
  return placed.flatMap(({ figure, fields }): Mention[] => {
    const [first] = fields;
    const time = timeAt(figure);
    if (!first || (sums.includes(figure) && !main.includes(figure))) return [];
    if (time && first.type === 'time') {
      return time.start < figure.start
        ? []
        : [{ ...time, fields, read: (field, soFar) => settleTime(time.times, field, soFar) }];
    }
    const isAdded = isAddition(figure) && (figure === figures[0] || first.type !== 'money');
    const isForeign =
      figure.currency &&
      !fields.some(({ currency }) => isCurrency(figure.currency ?? '', currency));
    const isPart =
      first.type === 'money' && main.length === 1 && !isAdded && isPartOfAmount(figure);
    const isUnknown =
      isForeign || isPart || isBound(figure) || /^ (?:less|fewer)\b/.test(figure.after);
    return [numberMention(figure, isUnknown ? NaN : figure.value, fields, isAdded)];
  });
}

/** The text with its letters back, since "tonight" settles a time even once it is read as a date. */
function withWordsRestored({ lower }: PreparedMessage, text: string): string {
  return lower.replace(/\d/g, (digit, at: number) => (text[at] === READ ? READ : digit));
}
