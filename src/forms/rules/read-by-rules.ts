import { pattern } from '../../text/pattern.js';
import { plainAnswer } from '../../text/plain-answer.js';
import { findSentences, matchFaq } from '../../text/questions.js';
import { isOtherLanguage, readIntent } from '../../text/read-intent.js';
import { isAssent, readFact, readYesNo } from '../../text/read-yes-no.js';
import { blankOut, replaceRead, type Span } from '../../text/spans.js';
import { BUSINESS, isSmallWord, wordsOf } from '../../text/words.js';
import type { Command, ReadableField, FormMessage } from '../reader.js';
import { findMentions } from './find-mentions.js';
import {
  anyPhrase,
  cuesOf,
  prepareMessage,
  type Mention,
  type PreparedMessage,
} from './prepared-message.js';
import { placeMentions } from './place-mentions.js';

/** Reads English without a model. It is right, or it leaves the form to ask. */
export function readByRules(given: FormMessage): Command[] {
  const message = prepareMessage(given);
  const { text, askedField } = message;
  if (text.trim() === '') return [];
  const mentions = findMentions(message).filter(({ fields }) => fields.length > 0);
  const isName =
    askedField?.type === 'name' &&
    wordsOf(text).length <= 4 &&
    !/[a-z]{2}|[。？?]/.test(text) &&
    text.length < 40;
  const isChoice = mentions.some(
    ({ start, end, fields }) =>
      fields[0]?.type === 'choice' && end - start >= message.lower.length - 1,
  );
  if (isChoice) return placeMentions(message, mentions);
  if (!isName && isOtherLanguage(text)) return [{ type: 'other_language' }];
  if (askedField?.type !== 'boolean' && mentions.length === 0 && isAssent(text))
    return [{ type: 'yes' }];

  const blanked = blankOut(message.lower, mentions);
  const sentences = findSentences(blanked);
  const asking = sentences.filter((sentence) => {
    const words = textOf(message, sentence);
    const asksForChange =
      /^\W*(?:can|could|may)\b/.test(words) && changesOf(message, words).length > 0;
    return sentence.isQuestion && !asksForChange && !readIntent(words, true);
  });
  const stated = mentions.filter(
    ({ start }) => !asking.some((one) => one.start <= start && start < one.end),
  );
  const reading = {
    given: placeMentions(message, stated),
    questions: questionsOf(message, asking),
    statements: blankOut(message.lower, asking),
    blanked,
  };
  if (message.asked === 'confirm' && onlyAgrees(message, reading)) return [{ type: 'yes' }];
  if (askedField?.type === 'text' && isStory(message, askedField, reading, stated)) {
    // A story may fill the gaps in a form, but what it mentions in passing corrects nothing.
    const others = reading.given.filter(
      (one) =>
        'field' in one && one.field !== askedField.name && message.values[one.field] === undefined,
    );
    const known = reading.questions.filter((one) => 'faq' in one);
    return [{ type: 'set', field: askedField.name, value: text.trim() }, ...others, ...known];
  }
  return readAnswer(message, reading);
}

interface Reading {
  /** The commands about fields that the message's values give. */
  given: Command[];
  questions: Command[];
  /** The message without its questions. */
  statements: string;
  /** The message without its values. */
  blanked: string;
}

const textOf = ({ lower }: PreparedMessage, { start, end }: Span): string =>
  lower.slice(start, end);

function questionsOf(message: PreparedMessage, sentences: Span[]): Command[] {
  const entries = new Set(
    sentences.map((sentence) => matchFaq(textOf(message, sentence), message.faq)),
  );
  return [...entries].map((faq) =>
    faq === undefined ? { type: 'question' } : { type: 'question', faq },
  );
}

/** "Yes, Friday at 7" says again what was read back, and "Please." accepts an offer. */
function onlyAgrees({ text, values }: PreparedMessage, { given, blanked }: Reading): boolean {
  if (given.length === 0) return /^please(?: do)?[.!]?$/.test(plainAnswer(text));
  const isSame = given.every((one) => one.type === 'set' && one.value === values[one.field]);
  return isSame && isAssent(blanked.replace(/(?:\b(?:at|on|for|under) )?\p{Co}+/gu, ' '));
}

/** Whether the whole message is the text field's value. It is not if it only commands or corrects. */
function isStory(
  message: PreparedMessage,
  field: ReadableField,
  reading: Reading,
  stated: Mention[],
): boolean {
  const { text, lower, values } = message;
  if (reading.given.some((one) => one.type === 'set' && one.field === field.name)) return false;
  const words = wordsOf(text);
  if (words.length > 25) return true;
  if (!/[\p{L}\p{N}]/u.test(text) || readIntent(text, true)) return false;
  const withoutLabel = lower.replace(pattern`${anyPhrase(cuesOf(field))}`, '');
  if (readIntent(withoutLabel, true) === 'skip') return false;
  if (readYesNo(text) === false && words.length <= 3) return false;
  if (reading.questions.length > 0 && wordsOf(reading.statements).every(isSmallWord)) return false;

  const others = message.fields.filter((other) => other !== field);
  const cues = new RegExp(anyPhrase(others.flatMap(cuesOf)), 'gu');
  const rest = wordsOf(reading.blanked.replace(cues, ' '));
  if (
    !rest.every(
      (word) =>
        isSmallWord(word) || /^(?:make|change|meant?|not|instead|wrong|wait|plus)$/.test(word),
    )
  )
    return true;
  const corrects =
    /\b(?:no|not|actually|sorry|make|change|meant?|instead|wrong|wait)\b/.test(lower) ||
    cues.test(lower);
  const isKnown = stated.some(({ fields }) =>
    fields.some(({ name }) => values[name] !== undefined),
  );
  return !(corrects && (isKnown || changesOf(message, lower).length > 0));
}

/** The fields that a message calls wrong or wants changed. After "What should change?", any it names. */
function changesOf({ fields, asked, values }: PreparedMessage, text: string): Command[] {
  const usual: Partial<Record<ReadableField['type'], string[]>> = {
    date: ['date', 'day'],
    time: ['time'],
    money: ['amount', 'cost', 'price'],
    name: ['name'],
    phone: ['phone'],
    email: ['email'],
  };
  const named = fields.filter((field) => {
    const isOnly = fields.every((other) => other === field || other.type !== field.type);
    const cue = anyPhrase([...cuesOf(field), ...((isOnly && usual[field.type]) || [])]);
    if (asked === 'change')
      return pattern`(?<!not (?:the )?)${cue}(?! is (?:fine|right|ok|correct))`.test(text);
    const filler = String.raw`(?: (?:the|my|our|that|a|of|number|booking|and|\w+(?= and)))`;
    return (
      (values[field.name] !== undefined || asked === 'confirm') &&
      pattern`
      \b(?<!(?:n't|not) (?:\w+ ){0,2})(?:change|fix|edit|update|correct|amend|wrong|different|back to|not the right)${filler}{0,5} ${cue}
      |${cue}(?:'s| \w+)?(?: \w+)? (?:wrong|incorrect|off|a mistake|(?:not|isn'?t) (?:right|correct)|(?:needs?|has) (?:to )?chang\w+)\b
      |^no[,.]? (?:it's |not )?(?:the|my) ${cue}[.!]?$`.test(text)
    );
  });
  return named.map(({ name }) => ({ type: 'change', field: name }));
}

function readAnswer(
  message: PreparedMessage,
  { given, questions, statements, blanked }: Reading,
): Command[] {
  const { text, askedField, faq, lower } = message;
  const changes = changesOf(message, statements).filter(
    (one) =>
      !given.some((other) => 'field' in other && 'field' in one && other.field === one.field),
  );
  const commands = [...given, ...changes];
  const intent = readIntent(
    given.length > 0 ? replaceRead(blanked, 'it') : text,
    askedField?.type === 'text',
  );
  // "Can I cancel?" is a question where the FAQ has an answer to it.
  const entry = given.length === 0 ? matchFaq(plainAnswer(text), faq) : undefined;
  if (
    entry !== undefined &&
    intent &&
    intent !== 'person' &&
    /^(?:can|could|may) (?:i|we)\b/.test(lower)
  )
    return [{ type: 'question', faq: entry }];

  if (
    askedField?.type === 'boolean' &&
    (!intent || intent === 'skip') &&
    !given.some(({ type }) => type === 'unclear')
  ) {
    const isCorrection = commands.some(
      (one) =>
        'field' in one && one.field !== askedField.name && message.values[one.field] !== undefined,
    );
    const fact = isCorrection ? undefined : readFact(replaceRead(statements, ''));
    const own = commands.find((one) => 'field' in one && one.field === askedField.name);
    // "No, but my neck hurts" says both.
    if (own?.type === 'set' && own.value === true && /^no\b.*\bbut\b/.test(lower))
      return [{ type: 'unclear', field: askedField.name }];
    if (fact !== undefined) {
      const differs = own?.type === 'set' && own.value !== fact;
      const field = askedField.name;
      return [
        differs ? { type: 'unclear', field } : { type: 'set', field, value: fact },
        ...commands.filter((one) => one !== own),
        ...questions,
      ];
    }
  }
  if (commands.length > 0) {
    // In "wait, make it 5" and "cancel that, Friday", the first words only introduce the value.
    const cancels =
      intent === 'cancel' && pattern`(?:cancel|withdraw) (?:\w+ ){1,2}${BUSINESS}`.test(lower);
    const stands = cancels || intent === 'person' || intent === 'restart';
    return [...(stands ? [{ type: intent }] : []), ...commands, ...questions];
  }
  if (intent === 'skip' && !askedField && message.asked !== 'change')
    return questions.length > 0
      ? questions
      : [{ type: /\bhave|\bgot|skip/.test(lower) ? 'skip' : 'wait' }];
  if (intent === 'pleasantry') return [{ type: intent }];
  if (intent)
    return intent === 'wait' && questions.length > 0 ? questions : [{ type: intent }, ...questions];
  if (readYesNo(replaceRead(statements, '')) === false) return [{ type: 'no' }, ...questions];
  if (questions.length > 0) return questions;
  if (entry !== undefined) return [{ type: 'question', faq: entry }];
  if (
    message.asked === 'confirm' &&
    /^no\b|\b(?:wrong|incorrect|false|mistake|not (?:right|correct|true))\b/.test(lower)
  )
    return [{ type: 'no' }];
  // Digits that make no phone number, or words that make no address, were still meant as one.
  const isAttempt =
    (askedField?.type === 'phone' && /\d{3}/.test(lower)) ||
    (askedField?.type === 'email' && /@|\w\.\w/.test(lower));
  return isAttempt ? [{ type: 'unclear', field: askedField.name }] : [];
}
