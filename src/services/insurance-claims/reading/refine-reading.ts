import type { FormCommand, FormMessage } from '../../../index.js';
import { isSmallWord, MONTH, wordsOf } from '../../../text/words.js';
import { readKind } from './read-kind.js';
import { asksToFile, readStory, tellingWords } from './read-story.js';
import {
  isEmergency,
  plain,
  readInjury,
  saysAlreadyFiled,
  saysNoEstimate,
  sentencesOf,
  showsLoss,
} from './signs.js';

const SAFETY =
  'Your safety comes first. If anyone is in danger, get to a safe place and call 911 or your ' +
  'local emergency number now. The claim can wait: I have kept what you told me, so write again ' +
  'when you are safe.';
const CARE = 'If anyone is hurt, please get medical help first, and call 911 if it is serious.';
const OTHER_COVER =
  'I am sorry, I can only take car and home claims here. For any other cover, please contact the ' +
  'insurer named on that policy.';
const ONE_FIGURE = 'I need one figure for the whole loss, and a rough one is fine.';
const ONE_EACH = 'A car and a home need a claim each, so let us take one of them now.';
const FILED =
  'If you have filed this claim already, there is no need to file it again. I cannot look up earlier claims, but you can ask for a person.';

const CORRECTS = /^no\b|\b(?:not|actually|meant?|sorry|instead|change|wrong)\b/;
const WHEN = new RegExp(
  String.raw`day\b|\b(?:ago|night|morning|evening|afternoon|${MONTH})\b|\d[/-]\d|\d(?:st|nd|rd|th)`,
);

interface Heard extends FormMessage {
  commands: FormCommand[];
  byModel: boolean;
}

const isAbout = (field: string) => (one: FormCommand) => 'field' in one && one.field === field;
const wasAsked = ({ asked }: FormMessage, field: string): boolean =>
  typeof asked === 'object' && asked.field === field;
const set = (field: string, value: string | boolean): FormCommand => ({
  type: 'set',
  field,
  value,
});

/** What the service makes of each field, given the reader's own commands about it. */
const BY_FIELD: Record<string, (heard: Heard, given: FormCommand[]) => FormCommand[]> = {
  insurance_type(heard, given) {
    const { text, values, byModel } = heard;
    const { kind, isNamed } = readKind(text);
    const isOpen = !values.insurance_type || wasAsked(heard, 'insurance_type');
    const isBare = tellingWords(text).length === 0;
    if (byModel && given.length > 0) return given;
    // A passing mention corrects nothing: "a truck did it" may well be about a house.
    const corrects = isNamed || isBare || (CORRECTS.test(plain(text)) && wordsOf(text).length < 9);
    if (kind && kind !== 'other' && (isOpen || corrects)) return [set('insurance_type', kind)];
    const isAnswer = wasAsked(heard, 'insurance_type');
    if (isAnswer && /\bboth\b/i.test(text)) return [{ type: 'say', text: ONE_EACH }];
    return given.filter(({ type }) => isAnswer || type === 'change');
  },

  estimated_cost({ text, values }, given) {
    if (given.length === 0 && !values.estimated_cost && saysNoEstimate(text)) {
      return [{ type: 'omit', field: 'estimated_cost' }];
    }
    return given.map((one) => (one.type === 'unclear' ? { reason: ONE_FIGURE, ...one } : one));
  },

  /** Nobody asked for a date, so one that is vague, or is that of the repair, is passed over. */
  date_of_loss(heard, given) {
    const { text, byModel, fields } = heard;
    const isCorrection = heard.asked === 'confirm' && /\b(?:make it|date)\b/i.test(text);
    if (isCorrection || wasAsked(heard, 'date_of_loss')) return given;
    const today = String(fields.find(({ name }) => name === 'date_of_loss')?.max);
    const datesLoss = (sentence: string): boolean =>
      WHEN.test(sentence) &&
      (showsLoss(sentence) || /\b(?:happened|date|(?:it|that|this) was|^no)\b/.test(sentence));
    const isOfLoss =
      byModel || wordsOf(text).length < 4 || sentencesOf(plain(text)).some(datesLoss);
    return given.filter((one) =>
      one.type === 'set' ? isOfLoss && String(one.value) <= today : one.type === 'change',
    );
  },

  /** A model may add an injury that the rules miss, but cannot take away one that they find. */
  injured(heard, given) {
    const { text, values, byModel, commands } = heard;
    if (given.some(({ type }) => type === 'change')) return given;
    const injury = readInjury(text);
    const isQuestion = commands.some(({ type }) => type === 'question') && !readStory(text);
    if (injury === 'mentioned' && !isQuestion) {
      const care: FormCommand[] = isEmergency(text) ? [] : [{ type: 'say', text: CARE }];
      return values.injured === true ? [] : [set('injured', true), ...care];
    }
    if (wasAsked(heard, 'injured') || (byModel && given.length > 0)) return given;
    return injury === 'denied' ? [set('injured', false)] : [];
  },
};

/** What the claimant tells becomes the description, or a note once there is one. */
function placeStory(heard: Heard, others: FormCommand[]): FormCommand[] {
  const { text, values, commands, byModel, asked } = heard;
  const given = commands.filter(
    (one) => isAbout('description')(one) || isAbout('additional_info')(one),
  );
  const isNamed = /\b(?:description|notes?)\b/i.test(text) && values.description !== undefined;
  if (wasAsked(heard, 'additional_info') || given.some(({ type }) => type === 'change'))
    return given;
  if (isNamed && given.some(isAbout('description'))) return given;

  const story = readStory(text);
  const [isLoss, told] = [showsLoss(story), tellingWords(story).length];
  // With no everyday word among them, a few words are more likely a test of the keyboard.
  const isProse = told > 3 || (told > 0 && wordsOf(story).some(isSmallWord));
  if (wasAsked(heard, 'description')) {
    const isAnswer =
      isLoss || told > 20 || (given.length > 0 && (byModel || isProse) && !asksToFile(story));
    return story && isAnswer ? [set('description', story)] : [];
  }
  if (!values.description && !(saysAlreadyFiled(story) && !isLoss)) {
    if (isLoss || (told > 2 && isProse && !asksToFile(story))) return [set('description', story)];
    if (byModel && given.length > 0) return given;
  }
  // A message that already gave a value or a command becomes a note only if it tells much more.
  const isUsed = others.some(
    (one) => one.type !== 'no' && one.type !== 'say' && !isAbout('injured')(one),
  );
  const isDenial = readInjury(story) === 'denied' && told < 4;
  const isNote = isUsed || asked === undefined ? told > (isUsed ? 4 : 1) : told > 1;
  // "Fixing the dent is $900" is about the cost, and would be wrong as a note once that changes.
  const isPrice =
    others.some(isAbout('estimated_cost')) && told < 3 && !/\b(?:too|also)\b/.test(story);
  const notes = String(values.additional_info ?? '');
  if (isPrice || !(isLoss || (isProse && isNote && !isDenial))) return [];
  if (`${notes} ${String(values.description)}`.includes(story)) return [{ type: 'repeat' }];
  return [set('additional_info', notes ? `${notes.replace(/(?<![.!?])$/, '.')} ${story}` : story)];
}

/** Adds what the service knows of claims to a reading, whether rules or a model made it. */
export function refineReading(
  commands: FormCommand[],
  message: FormMessage,
  reader: 'rules' | 'model',
): FormCommand[] {
  const { text, values } = message;
  if (commands.some(({ type }) => type === 'other_language')) return commands;
  const heard = { ...message, commands, byModel: reader === 'model' };
  const { kind, isNamed } = readKind(text);
  const safety: FormCommand[] = isEmergency(text)
    ? [{ type: 'say', text: SAFETY, alone: true }]
    : [];
  // Nothing is taken from it, so that a dentist's bill does not turn up in the car claim that follows.
  if (kind === 'other' && (!values.insurance_type || (isNamed && !showsLoss(text)))) {
    const person = commands.filter(({ type }) => type === 'person');
    return [...safety, { type: 'say', text: OTHER_COVER }, ...person];
  }

  const facts = Object.entries(BY_FIELD).flatMap(([field, refine]) =>
    refine(heard, commands.filter(isAbout(field))),
  );
  // "Can you help me file a claim?" is answered by getting on with it.
  const isRequest = /\b(?:help|assist\w*|(?:can|could|do) i (?:\w+ )?(?:file|report|make))\b/.test(
    plain(text),
  );
  const rest = commands.flatMap((one): FormCommand[] => {
    if ('field' in one) return one.field === 'policy_number' ? [one] : [];
    return one.type === 'question' && one.faq === undefined && isRequest
      ? [{ type: 'repeat' }]
      : [one];
  });
  const filed: FormCommand[] =
    !values.description && saysAlreadyFiled(text) ? [{ type: 'say', text: FILED }] : [];
  const refined = [
    ...safety,
    ...filed,
    ...facts,
    ...rest,
    ...placeStory(heard, [...facts, ...rest]),
  ];
  return refined.length === 0 && asksToFile(text) ? [{ type: 'repeat' }] : refined;
}
