import { oneOf, pattern } from './pattern.js';
import { plainAnswer } from './plain-answer.js';
import { BUSINESS, clausesOf, COURTESY } from './words.js';

const PLAIN_YES = oneOf('ye+s* yea+h? yeap yep+ yup+ aye');
const PLAIN_NO = oneOf('no+ nope nah naw nay');
const PRAISE = oneOf(`ok okay okey alright all_right right correct(?:ly)? true accurate fine good
  great perfect(?:ly)? excellent awesome wonderful fantastic lovely brilliant super terrific cool
  nice ideal acceptable splendid amazing valid helpful sweet fab(?:ulous)? superb
  exact positive ready excited thrilled satisfactory convenient happy glad pleased satisfied delightful outstanding neat`);
const CARRY_OUT = oneOf(`confirm submit send file book reserve buy order pay play schedule proceed
  continue finali[sz]e complete playing confirming`);
const YES = oneOf(`${PLAIN_YES} y ya yah yeh k uh_huh sure(?:ly)? affirmative
  absolutely definitely certainly of_course indeed exactly precisely agreed? confirmed approved?
  accept(?:ed)? go_ahead go_for_it do_(?:it|that|so) please_do works? suits? fits? will_do lgtm
  spot_on all_set (?:got|nailed)_it makes_sense (?:like|love)_(?:it|that|this) verified acknowledged? thats_(?:it|the_one)
  (?:that|this)_is_(?:it|the_one) what_i_(?:said|asked(?:_for)?|would_like)
  on_point thats_all_i_(?:need|want)(?:ed)? okie okk+
  (?:make|place)_(?:the|that|this|my)_${BUSINESS} deal bingo roger (?:go|carry)_on$ by_all_means you_bet ill_take_(?:it|them|that)
  (?:good|great)_(?:idea|job|plan|choice|deal) in_order as_requested appreciated? (?:sounds|looks)_like_it
  what_(?:i|we|id|im)_(?:am_|was_)?(?:like|wanted|want|need|requested|meant|after|looking_for|waiting_for|had_in_mind)(?:_to_(?:hear|do))?
  (?:start_it|make_it_(?:so|happen)|get_it_done|lock_(?:it|that)_in|set_it_up) the_truth a_fact
  sounds_like_a_plan i_(?:do|am|did|have|will)$ ${PRAISE} ${CARRY_OUT}`);
/** What may stand beside a yes without adding anything to it. */
const BESIDE_YES =
  oneOf(`thanks_a_(?:bunch|ton|million) ${COURTESY} ${BUSINESS} i_(?:think|believe) all_i_need(?:ed)? (?:sounds?|seems?|looks?)_about a_lot you_can that thats
  thatd thatll this it its itll is are be would will should i im id am we us me my you youre your
  have has got the those these they all everything every thing details? information info sounds?
  seems? looks? appears? to for by with of and so very much just really quite totally pretty now then
  lets like love want do does out same help (?:the|that|this)_one answer a song music movie u most
  entirely completely definite truly absolute kind_of_you
  appreciate for_(?:now|that|confirming|checking|asking) what_you_(?:have|said)
  seem_to_be there once_again
  again$ as(?=_what) as_(?:it_is|is|said) in_fact right_away straight_away can(?=_confirm) found stated
  listed mentioned given ive(?=_verified) from_me statement made(?=_correctly) was(?=_(?:made_)?correct|_what)
  go_with get_me(?=_(?:that|those)) you_(?:just_)?(?:said|have_there) assistance  go$`);

const ASSENT = new RegExp(String.raw`\b(?:(${YES})|${BESIDE_YES})\b`, 'g');
/** These are made of the words of assent, but ask, instruct or put off. */
const NOT_ASSENT = pattern`
  ^(?:(?:${COURTESY}|${PRAISE}|${PLAIN_YES}|and|so) ){0,4}(?:
    (?:is|are|does|should|would|will|have|am|do(?= (?:i|you|we|they)\b)) (?!be|do|work|(?:really )?like to$|${PRAISE}$)
    |correct (?:it|that|this|the|my)$|correct (?:the|my) |you sure|right now$|im (?:good|fine|ok|okay)$)
  |\b(?:to|please) correct\b|\bto be\b|(?:\bwill|\bshould|\bhave to|\bcan(?! confirm)(?<!you can)) ${CARRY_OUT}\b|\b${CARRY_OUT}\b.* again$|\ba ${BUSINESS}
  |^(?:i think|i believe|im pretty|pretty sure)\b|^yea+h right$|\bso$(?<!(?:do|think|believe) so)|\b(?:want|like) (?:the(?! same$)|a(?! plan$)|my|help|(?:it|that) ${PRAISE})\b
  |\b(?:have|to|at) work\b|^(?:right|correct) ${BUSINESS}$|\b(?:the|my) (?:details?|info\w*)$(?<!(?:confirm|verified).*)`;
const HARMLESS_NO = pattern`
  \b${oneOf(`no_(?:problems?(?:_here)?|worries|changes?(?:_needed)?|corrections?) why_not$
    nothing_to_(?:change|add|correct) (?:cant|cannot)_wait$`)}\b`;

const NO = oneOf(`${PLAIN_NO} no_way n negative false never wrong incorrect inaccurate disagree
  declined? reject(?:ed)? not_(?:really|now|yet|today|at_all|this_time|interested|the_case)
  (?:absolutely|definitely|certainly|of_course|rather|afraid)_not
  (?:not|dont|isnt|arent|doesnt|wont|do_not)(?:_quite)?(?:_${YES})? didnt havent wasnt`);
const REFUSAL = new RegExp(
  String.raw`\b(?:${NO}(?! ${YES}\b)|not|${BESIDE_YES}|actually|say|afraid)\b`,
  'g',
);
const ANY_NO = pattern`\b${oneOf(`${NO} cant cannot wouldnt`)}\b`;
const UNSURE = pattern`
  [?/]|\b${oneOf(`not_(?:\\w+_)?(?:sure|certain) unsure know idea clue remember understand maybe
    perhaps probably might depends if unless or but except although though wait hold_on`)}\b`;
/** What turns the words after a yes into a condition, a delay or a correction. */
const RESERVATION = pattern`
  \b${oneOf(`after before once when until provided assuming long_as later first tomorrow think ask
    check talk need want rather prefer meant? make change[ds]? actually instead should cancel stop
    withdraw ill will`)}\b`;
// A bare "no" before a noun denies that noun: "no receipt", "no doubt".
const SUBJECT = oneOf('i im ive we were it its that thats my our he she they there theres');
const YES_AND_STATEMENT = pattern`^${PLAIN_YES} ${SUBJECT} `;
const NO_AND_STATEMENT = pattern`^${PLAIN_NO} (?:${SUBJECT}|not|dont) `;
const ONLY_COURTESY = pattern`^(?:(?:${COURTESY}|you) ?){1,6}$`;

function clausesOfAnswer(text: string): string[] {
  const answer = plainAnswer(text)
    .replace(/[👍✅✔👌]/gu, ',yes,')
    .replace(/[👎❌]/gu, ',no,');
  return clausesOf(answer)
    .map((clause) => clause.replace(HARMLESS_NO, 'ok'))
    .filter((clause) => !ONLY_COURTESY.test(clause));
}

const holdsOnly = (words: RegExp, clause: string): boolean => !clause.replace(words, '').trim();
const saysYes = (clause: string): boolean => [...clause.matchAll(ASSENT)].some(([, yes]) => yes);
const assents = (clause: string): boolean => holdsOnly(ASSENT, clause) && !NOT_ASSENT.test(clause);

/** Words so long that, with a letter missing, they are still no other word. */
const SLIPS = new Map(
  [
    'perfect',
    'correct',
    'exactly',
    'confirm',
    'confirmed',
    'absolutely',
    'definitely',
    'excellent',
  ].flatMap((word) =>
    [...word].map((_, at) => [word.slice(0, at) + word.slice(at + 1), word] as const),
  ),
);

function withoutSlips(clause: string): string {
  return clause.replace(/\w{6,}/g, (word) => SLIPS.get(word) ?? word);
}

/** Whether a message holds assent and nothing else. One word that is not known makes it false. */
export function isAssent(text: string): boolean {
  const clauses = clausesOfAnswer(text).map(withoutSlips);
  return !/[?？🛑✋⛔🚫🤔]/u.test(text) && clauses.every(assents) && clauses.some(saysYes);
}

/**
 * Yes or no, as people type them in English: `yep`, `That works for me`, `No thanks.` An answer that
 * hedges, asks back, sets a condition, corrects something or says both gives `undefined`.
 */
export function readYesNo(text: string): boolean | undefined {
  if (isAssent(text)) return true;
  if (UNSURE.test(plainAnswer(text))) return undefined;

  const clauses = clausesOfAnswer(text);
  const [first = '', ...rest] = clauses;
  const whole = clauses.join(' ');
  if (NO_AND_STATEMENT.test(first) || (ANY_NO.test(first) && holdsOnly(REFUSAL, first))) {
    const alsoYes = new RegExp(String.raw`\b${PLAIN_YES}\b`).test(whole);
    return alsoYes || rest.some((one) => assents(one) && saysYes(one)) ? undefined : false;
  }
  // "Yes, I have a receipt" answers a question, though it is more than assent.
  const isPlain = !ANY_NO.test(whole) && !RESERVATION.test(whole);
  return isPlain && YES_AND_STATEMENT.test(whole) ? true : undefined;
}

/** The answer to a question of fact, which may go on to say more: "Yes, I can't turn my head". */
export function readFact(text: string): boolean | undefined {
  const [first = '', second = ''] = clausesOfAnswer(text.slice(0, 200));
  if (/\b(?:not sure|know|idea|maybe)\b/.test(`${first} ${second}`)) return undefined;
  // To "Was anyone hurt?", these mean the opposite of what they mean to "Is that all right?".
  if (/^(?:im|i am|we|were|every\w+|all)\b.*\b(?:fine|ok|okay|good|alright)\b/.test(first)) return;
  if (/^(?:fine|no worries|no problem)$/.test(first) && !second) return undefined;
  if (/^(?:i dont think so|(?:i|we) have no(?:ne| \w+))$/.test(first) && !second) return false;
  const isQualified = /\b(?:but|if|except|though|or|no,? (?:just|only))\b|^\W*\w+\?/i.test(text);
  if (/^(?:nobody|none|no (?!doubt|problem|worries|yes)\w+|not \w+ (?:was|were))\b/.test(first)) {
    return isQualified ? undefined : false;
  }
  if (pattern`^${PLAIN_YES}\b(?! (?:and )?no\b)`.test(first) && second !== 'no' && !isQualified) {
    return true;
  }
  return first === 'no' && second !== 'yes' && !isQualified ? false : readYesNo(text);
}
