import { oneOf, pattern } from './pattern.js';
import { plainAnswer } from './plain-answer.js';
import { BUSINESS, clausesOf, COURTESY, isSmallWord, wordsOf } from './words.js';

const HUMAN = oneOf(`person human(?:_being)? agent operator representative rep adjuster manager
  supervisor staff customer_(?:service|support)`);
const NOT = oneOf('dont do_not didnt did_not cant cannot can_not couldnt havent have_not');

/** In order of precedence. A phrase counts only in a clause that has no other subject. */
const PHRASES = {
  restart: `(?:start|begin)_(?:\\w+_){0,2}(?:over|again|afresh|scratch|beginning) restart reset`,
  back: `(?:go|step|me)_back goback ^back(?!_(?:in|on|at|of)) back_up undo previous_(?:question|step)
    ^previous$`,
  person: `(?:talk|speak|chat)(?:ing)?_(?:to|with)_(?:\\w+_){0,2}(?:${HUMAN}|someone|somebody)
    (?:connect|transfer|put)_me(?:_through)?(?:_\\w+){0,3}_(?:${HUMAN}|someone)
    (?:^|(?:want|need|get|give|like)_(?:me_)?)(?:an?_)?(?:real_|live_|actual_)?(?:human_)?${HUMAN}`,
  cancel: `cancel withdraw abort terminate discontinue halt quit exit stop(?:_(?:talk|speak|ask)ing)? end_(?:it|this|the) scrap shut_up never_?mind
    forget_(?:about_)?(?:it|that|this|my|the) call_it_off (?:dont|no_longer)_want_to_(?:continue|go_on|book|file|claim)`,
  repeat: `repeat(?:ed)? replay pardon come_again (?:say|ask|read|tell)_(?:\\w+_){0,4}(?:again|over)
    (?:say_)?(?:\\w+_)?(?:one_more|another)_time once_more ^(?:what|huh|eh)$ what_was_(?:that|the_question)
    what_did_you_(?:just_)?(?:say|ask) ${NOT}_(?:quite_)?(?:hear|catch|understand|get_that)
    what_do_you_mean missed_(?:that|what)`,
  skip: `skip ^pass$ ^next(?:_question)?$ ^n_a$ ^none$ ^nothing$ ^unknown$ dunno idk unsure who_knows
    ${NOT}_(?:really_)?(?:know|remember|recall|say|tell|have)(?:_for_sure)? not_(?:\\w+_)?(?:sure|certain)
    (?:no|not_a|havent_a)_(?:\\w+_)?(?:idea|clue) (?:rather|prefer)_not(?:_to)?(?:_say)? have_none
    leave_(?:\\w+_)?(?:blank|empty) doesnt_matter no_preference not_applicable`,
  wait: `wait pause (?:hold|hang)_on (?:a|one)_(?:moment|minute|min|sec|second) maybe perhaps possibly
    depends (?:could|may|might)_be_(?:either|both) undecided think_(?:about_it|it_over) let_me_(?:think|check|see|ask|look) not_(?:yet|now|ready) brb
    ${NOT}_(?:decided?|make_up_my_mind) get_back_to_you more_time`,
};
type Request = keyof typeof PHRASES;
const REQUESTS = Object.entries(PHRASES).map(
  ([intent, phrases]) => [intent as Request, pattern`\b${oneOf(phrases)}\b`] as const,
);

/** Words about the conversation itself, which give a command no other subject. */
const ABOUT_THE_TALK = pattern`^(?:${BUSINESS}|${oneOf(`question step answer response command input
  thing last previous current present whole again said say told asked which first yet right immediately instead
  anymore give take rather prefer possible exactly honestly afraid still changed mind`)})$`;
/** "What if I cancel?" and "I did cancel" ask for nothing. */
const NOT_A_REQUEST = /\b(?:if|how|had|did|was|were|they|he|she|might|would you want)\b/;

/** These may go on to name anything: "I have no estimate yet", "after I talk to the shop". */
const OPEN_ENDED = [
  [
    'person',
    pattern`(?<!(?:after|once|until) (?:i|we) )\b(?:talk|speak) (?:to|with) (?:an? )?(?:real )?(?:${HUMAN}|someone)\b`,
  ],
  [
    'cancel',
    pattern`(?:^|(?:please|to|just|you|i must) )(?:cancel|withdraw) (?:my|the|our|this|a) (?:\w+ )?${BUSINESS}\b`,
  ],
  [
    'skip',
    pattern`^(?:\w+ ){0,3}(?:${NOT} (?:know|remember|have|got|gotten|had)|(?:have|got) no)\b|^no \w+ yet$`,
  ],
  [
    'wait',
    /\b(?:after|once|until|let me|need to|have to) (?:i |we )?(?:talk|speak|ask|check|hear|think)\b/,
  ],
] as const;

const PLEASANTRY = pattern`^(?:(?:${COURTESY}|${oneOf(`good_(?:morning|afternoon|evening|day|night)
  hiya howdy greetings yo there you so very much a_lot many again for_(?:your|the)_help bye goodbye
  how_are_you(?:_doing|_today)? hows_it_going whats_up nice_to_meet_you lol (?:ha){2,4} and
  have_a_(?:nice|good|great)_day`)})(?: |$)){1,12}$`;

const isIdle = (text: string): boolean =>
  wordsOf(text).every((word) => isSmallWord(word) || ABOUT_THE_TALK.test(word));

const ANY_REQUEST = new RegExp(REQUESTS.map(([, phrase]) => phrase.source).join('|'), 'gu');

function requestIn(clause: string): Request | undefined {
  const rest = clause.replace(ANY_REQUEST, ' ');
  if (!isIdle(rest)) return undefined;
  return REQUESTS.find(([intent, phrase]) => {
    return phrase.test(clause) && (intent === 'repeat' || !NOT_A_REQUEST.test(rest));
  })?.[0];
}

/**
 * What a message asks of the conversation itself. Where it may be a story, `alone` demands that it
 * says nothing else, so that "He would not stop, and I had to go back" commands nothing.
 */
export function readIntent(text: string, alone = false): Request | 'pleasantry' | undefined {
  const clauses = clausesOf(plainAnswer(text));
  if (PLEASANTRY.test(clauses.join(' '))) return 'pleasantry';
  const found = clauses.map(requestIn);
  if (alone && clauses.some((clause, index) => !found[index] && !isIdle(clause))) return undefined;
  const [intent] = REQUESTS.find(([one]) => found.includes(one)) ?? [];
  if (intent !== undefined || alone) return intent;
  return OPEN_ENDED.find(([, phrase]) =>
    clauses.some(
      (clause) =>
        phrase.test(clause) && !/\b(?:how|if|(?:not|dont) (?:want|need) to)\b/.test(clause),
    ),
  )?.[0];
}

/** Common in Spanish, Portuguese, French, German, Italian or Dutch, and no part of a name. */
const FOREIGN_WORD = pattern`^${oneOf(`hola llamo soy quiero quisiera necesito tengo una un para por favor
  gracias que qué es está mi mis en con se pero cómo cuánto dónde puedo hablas? habla español coche
  carro mesa personas mañana noche buenos buenas días fue ayer muy y el los las olá quero gostaria uma
  não meu minha obrigad[oa] você eu foi bonjour je voudrais une pour est pas nous vous avec merci mon
  ma et les été suis jai parlez ich möchte einen? ein für und nicht ist bitte mein meine wir haben habe
  sie danke das vorrei sono ho che il mio mia grazie buongiorno è ik wil een voor het niet mijn graag`)}$`;

/** Whether a message is a sentence in some other language. A name or a short answer never is. */
export function isOtherLanguage(text: string): boolean {
  const words = wordsOf(text.slice(0, 600));
  const letters = words.join('').replace(/\P{L}/gu, '');
  const otherScript = letters.replace(/\p{Script=Latin}/gu, '');
  if (otherScript.length > letters.length * 0.7) {
    // Chinese, Japanese and Thai have no spaces to count words by.
    const unspaced = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Thai}\p{sc=Hangul}]/u.test(otherScript);
    const isCapitalised = !/(?:^|\s)\p{Ll}/u.test(text) && /\p{Lu}/u.test(text);
    return unspaced ? otherScript.length > 6 : words.length > 2 && !isCapitalised;
  }
  const english = words.filter(
    (word) => word.length > 1 && isSmallWord(word) && !/^(?:no|me)$/.test(word),
  );
  const foreign = new Set(words.filter((word) => FOREIGN_WORD.test(word)));
  const isName = !/(?:^|\s)(?!y |el )\p{Ll}/u.test(text) && words.length < 6;
  return !isName && foreign.size >= 2 && foreign.size > english.length * 2;
}
