import type { Json } from '../../graph/values/json.js';
import { matchesOf, oneOf, pattern } from '../../text/pattern.js';
import { around, blankOut, READ } from '../../text/spans.js';
import type { Command, ReadableField } from '../reader.js';
import { anyPhrase, cuesOf, type Mention, type PreparedMessage } from './prepared-message.js';

const DENIED_BEFORE = pattern`
  (?:\b${oneOf(`not never cannot dont cant isnt wasnt instead_of rather_than other_than except
    any\\w*(?:_\\w+)?_but no_longer neither nor`)}|n't)
  (?: ${oneOf(`want need like do make come be it on at for in the an? my to book have get sit free available really table`)}){0,5} $`;
const DENIED_AFTER = pattern`
  ^ (?:(?:is|was|does|will|would|wo)(?:n'?t| not)(?! (?:too |a )?(?:bad|problem))|(?:is|was) (?:wrong|incorrect|no good|a typo|a mistake))\b`;
/** Between two values for one field, these words take the first back. */
const SECOND_THOUGHT =
  /\b(?:no|sorry|meant?|actually|wait|oops|rather|instead|make (?:it|that)|should be|but (?:it|now)|now)\b|\b(?:change|move|switch|update|push)\b.*\b(?:to|for)\b/;
const CHANGE =
  /\b(?:chang|mov|switch|updat|correct|push|increas|reduc|rais|lower|went|gone|reschedul)/;
const RANGE_LINK = /^ ?(?:-|to|until|till|through) ?(?:the )?$/;

interface Placed extends Mention {
  field: ReadableField;
  isDenied: boolean;
}

/** The field, among several of one type, whose own words stand nearest before a value or just after. */
function namedField({ fields }: Mention, before: string, after: string): ReadableField | undefined {
  const scores = fields.map((field) => {
    const shared = fields.flatMap((other) => (other === field ? [] : cuesOf(other)));
    const cue = anyPhrase(cuesOf(field).filter((phrase) => !shared.includes(phrase)));
    const last = matchesOf(pattern`${cue}`, before).at(-1);
    if (last) return last.index + last[0].length;
    return pattern`^ (?:(?:for|is|as) )?(?:(?:the|my) )?${cue}`.test(after) ? 0.5 : 0;
  });
  const best = Math.max(...scores);
  return best > 0 ? fields[scores.indexOf(best)] : undefined;
}

/** Gives each value to its field, and turns what each field was given into one command. */
export function placeMentions(message: PreparedMessage, mentions: Mention[]): Command[] {
  const { lower, askedField, values } = message;
  const blanked = blankOut(lower, mentions);
  const isHeld = (mention: Mention, field: ReadableField) =>
    mention.read(field, values).includes(values[field.name] ?? null);
  const linksTo = (a?: Mention, b?: Mention) =>
    a !== undefined &&
    b !== undefined &&
    a.fields[0] === b.fields[0] &&
    RANGE_LINK.test(lower.slice(a.end, b.start));

  const placed: Placed[] = [];
  for (const [index, mention] of mentions.entries()) {
    const { fields } = mention;
    const { before, after } = around(blanked, mention);
    const [last, next] = [placed.at(-1), mentions[index + 1]];
    const held = fields.filter((field) => isHeld(mention, field));
    const isOld =
      linksTo(mention, next) &&
      (CHANGE.test(before) ||
        (held.length > 0 &&
          /\bfrom (?:the )?$/.test(before) &&
          (fields.length === 1 || fields[0]?.type !== fields[1]?.type)));
    const isNo = fields[0]?.type === 'choice' && /\bno $/.test(before) && before !== 'no ';
    const isDenied =
      fields[0]?.type !== 'boolean' &&
      (isOld || isNo || DENIED_BEFORE.test(before) || DENIED_AFTER.test(after));

    let field =
      fields.length === 1 ? fields[0] : namedField(mention, before.split(READ).at(-1) ?? '', after);
    if (isDenied && held.length === 1) field ??= held[0];
    if (last?.isDenied && fields.includes(last.field) && !last.isDoubtful) field ??= last.field;
    // "Friday to Sunday" fills two fields of one type in their order.
    if (fields.length === 2 && !isDenied && fields[0]?.type === fields[1]?.type) {
      if (linksTo(mention, next)) field ??= fields[0];
      if (linksTo(last, mention) && last?.field === fields[0]) field ??= fields[1];
    }
    field ??= fields.find((one) => one === askedField);
    const guess = field ?? fields.find(({ name }) => values[name] === undefined) ?? fields[0];
    if (guess)
      placed.push({ ...mention, field: guess, isDenied, isDoubtful: mention.isDoubtful || !field });
  }

  const soFar = { ...values };
  return message.fields.flatMap((field) => {
    const command = commandFor(
      field,
      placed.filter((one) => one.field === field),
      { ...message, values: soFar },
    );
    if (command?.type === 'set') soFar[field.name] = command.value;
    return command ?? [];
  });
}

function commandFor(
  field: ReadableField,
  placed: Placed[],
  { lower, values }: PreparedMessage,
): Command | undefined {
  const { name, type } = field;
  const given = placed.filter(({ isDenied }) => !isDenied);
  if (given.length === 0) {
    const deniesOld = placed.some((one) => one.read(field, values).includes(values[name] ?? null));
    return deniesOld ? { type: 'change', field: name } : undefined;
  }
  const links = given.map((one, index) =>
    lower.slice(given[index - 1]?.end ?? one.start, one.start),
  );
  const isTakenBack = (link: string) =>
    type !== 'boolean' &&
    SECOND_THOUGHT.test(link) &&
    !/\b(?:or|and|plus)\b(?!.*\b(?:change|move|make)\b)/.test(link);
  const kept = given.slice(Math.max(0, links.findLastIndex(isTakenBack)));
  const readings = kept.map((one) => one.read(field, values));
  let options: Json[] = [...new Set(readings.flat())];

  // "$400 for the door and $400 for the hood" are two sums, though they are equal.
  const isItemised =
    type === 'money' &&
    kept.length > 1 &&
    links.slice(1).every((link) => /\b(?:and|plus|for)\b/.test(link)) &&
    !/\bbetween\b/.test(lower);
  const isComplete = readings.every((reading) => reading.length > 0);
  if (isItemised)
    options = [
      Number(
        readings
          .flat()
          .reduce((sum: number, one) => sum + Number(one), 0)
          .toFixed(6),
      ),
    ];
  // "Next week, on the 5th" is as clear as its clearest part.
  const isClear =
    isComplete ||
    (type === 'date' &&
      !/\bor\b/.test(lower) &&
      kept.every((one, at) => readings[at]?.length || !/\d/.test(lower.slice(one.start, one.end))));
  const [value] = options;
  if (
    value !== undefined &&
    options.length === 1 &&
    isClear &&
    !isItemised &&
    !kept.some((one) => one.isDoubtful)
  ) {
    return { type: 'set', field: name, value };
  }
  // The ends of a range of sums are no options, and "2-3k" does not begin at 2.
  const isRange = type === 'money' && kept.length > 1 && !isItemised;
  return isComplete && !isRange && options.length <= 4
    ? { type: 'unclear', field: name, options }
    : { type: 'unclear', field: name };
}
