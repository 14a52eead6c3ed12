import type { Field, Intent } from '../claim-reader.js';
import { anyOf, BREAK, pattern, wordsOf } from './words.js';

const POLITE = anyOf(`please pls thanks thank_you thx ok okay oh um uh hmm wait sorry actually no
  can_we can_i could_we can_you could_you lets let_me i_want_to i_need_to id_like_to just now again
  hold_on`);

const BACK = anyOf(
  `go_back goback go_bak go_bakc back back_up take_me_back step_back undo previous`,
);
const BACK_TO = anyOf(`a one to the step question previous last that and change fix edit it
  something details`);
const RESTART = anyOf(`start_over start_again start_from_scratch restart reset cancel never_mind
  nevermind forget_it withdraw quit`);
const BACK_COMMAND = pattern`^(?:${POLITE} ){0,4}${BACK}(?: (?:${BACK_TO}|${POLITE})){0,8}$`;
const RESTART_COMMAND = pattern`
  ^(?:${POLITE} ){0,4}${RESTART}(?: (?:${anyOf('it this the my claim')}|${POLITE})){0,5}$`;

const YES = anyOf(`y ye+s+ yse yea+h? yeh ya yah yep yup aye sure ok okay k alright correct right
  confirm confirmed affirmative absolutely definitely certainly exactly indeed agree agreed perfect
  good great fine accurate true lgtm go_ahead go_for_it proceed continue submit send file_it do_it
  please_do spot_on thats_it that_works all_set`);
const AROUND_YES = anyOf(`that thats this it its is are was all everything the details information
  info claim looks look sounds seems to me i you can do so very and now please pls thanks thank thx
  much sir maam 100 got have oh well then in`);
const YES_WORD = pattern`\b${YES}\b`;
const YES_CLAUSE = pattern`^(?:(?:${YES}|${AROUND_YES})(?: |$)){1,16}$`;
const NOTHING_TO_CHANGE = pattern`
  \b${anyOf(`no_problem no_changes?(?:_needed)? no_corrections? nothing_to_(?:change|add|correct)
    nothing_is_wrong`)}\b`;

const NO = pattern`
  ^${anyOf('n no+ nope nah naw negative')}\b
  |\b${anyOf(`not isnt arent doesnt dont wrong incorrect inaccurate mistake error typo change edit
    fix_(?:it|that|the|something) update correction correct_(?:the|my|something) but except however
    although though wait hold_on`)}\b`;
const DOUBT = pattern`
  \b${anyOf(`no nope never wasnt didnt cant wont if unless maybe actually instead should almost
    mostly`)}\b`;
const UNSURE = /\b(not sure|dont know|dont understand|no idea)\b/;

/** Only the start of a message can make it a yes, and a command is never longer than this. */
const LONGEST_COMMAND = 200;

export function readIntent(text: string): Intent | undefined {
  const thumbs = text.replace(/[👍✅✔👌]/gu, ' yes ').replace(/[👎❌]/gu, ' no ');
  const clauses = wordsOf(thumbs)
    .join(' ')
    .replace(new RegExp(NOTHING_TO_CHANGE, 'gu'), 'yes')
    .split(BREAK)
    .map((clause) => clause.trim())
    .filter(Boolean);
  const whole = clauses.join(' ');

  if (whole.length <= LONGEST_COMMAND && BACK_COMMAND.test(whole)) return 'back';
  if (whole.length <= LONGEST_COMMAND && RESTART_COMMAND.test(whole)) return 'restart';
  if (UNSURE.test(whole)) return undefined;
  if (NO.test(whole)) return 'no';
  if (DOUBT.test(whole) || (clauses.length === 1 && text.includes('?'))) return undefined;

  const opening =
    clauses.find((clause) => !/^(thanks|thank you|well|oh|um|hi)$/.test(clause)) ?? '';
  const isYes = YES_WORD.test(opening) && YES_CLAUSE.test(opening) && !/^is\b/.test(opening);
  return isYes || /^(yes|yeah|yep|yup)\b(?! or\b)/.test(opening) ? 'yes' : undefined;
}

const FIELD_NAMES: [Field, RegExp][] = [
  ['cost', /\b(cost|amount|price|estimate|figure|total)\b/],
  ['description', /\b(description|story|what happened)\b/],
  ['kind', /\b(type|kind|category)\b/],
];

/** The field that a message speaks of, as "the amount is wrong" does. */
export function namedField(text: string): Field | undefined {
  const whole = wordsOf(text).join(' ');
  return FIELD_NAMES.find(([, name]) => name.test(whole))?.[0];
}

const CORRECTION = pattern`
  ^(?:no|nope|wait|sorry|oops)\b(?! one| idea| injur)
  |^(?:\S+ ){0,4}${anyOf('actually correction')}\b|\b(?:actually|instead)(?: \.)?$
  |\b${anyOf(`i_meant? my_mistake scratch_that should_(?:say|read|be) change_(?:it|that|the)
    (?:is|thats|its)_wrong (?:it|that)_(?:wasnt|was_not) description`)}\b`;

/** Whether a message sets out to replace something said before, rather than add to it. */
export function isCorrection(text: string): boolean {
  return CORRECTION.test(wordsOf(text).join(' '));
}
