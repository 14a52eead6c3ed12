import { matchesOf, oneOf, pattern } from '../../../text/pattern.js';
import { tidy } from '../../../text/plain-answer.js';

/** A message as these rules see it: in lower case, and with "didn't" and "didnt" as one word. */
export const plain = (text: string): string => tidy(text).toLowerCase().replaceAll("'", '');

export const sentencesOf = (text: string): string[] => text.split(/(?<=[.!?]) (?=\D)|\n/);

const HARM =
  oneOf(`damag\\w+ destroy\\w+ ruin(?:ed)? wreck\\w* totall?ed total_loss broken? break_?-?ins?
  smash\\w+ shatter\\w+ crack\\w* chip(?:ped)? dent(?:s|ed)? ding(?:s|ed)? scrap(?:e|es|ed) scratch\\w* scuff\\w*
  keyed bent crush\\w+ crumpled punctur\\w+ slashed torn tore ripped snapped warped stain(?:s|ed)? holes?
  hits? struck clipped bump(?:ed)? rammed crash\\w* colli[ds]\\w+ acc?idents? rear.?ended side.?swiped
  t.?boned fender.bender roll.?over flipped (?:backed|reversed|ran|drove|slid|skidded|slammed)_into
  knocked fell fallen collaps\\w+ caved blew blown explo\\w+ fires? burn\\w* scorch\\w+ melted
  flood\\w* leak\\w* burst overflow\\w+ soaked mou?ld hail\\w* lightning tornado hurricane earthquake
  stole\\w? theft thie(?:f|ves) robbe\\w+ burgl\\w+ vandal\\w+ graffiti chewed fried
  seep\\w+ water_(?:came|got|poured|dripped) (?:took|taken_from)_(?:my|our) went_through`);
const LOSS = pattern`\b${HARM}\b`;
/** What follows these words, up to the end of its clause, did not happen. */
const UNREAL = pattern`
  \b${oneOf(`no not nothing never without wasnt isnt didnt hasnt havent almost nearly if in_case
    against might could`)}\b(?:(?! (?:but|and|when|so|who|because) )[^,.;!?\n]){0,60}`;

/** Whether a text tells of something that was damaged or taken. */
export function showsLoss(text: string): boolean {
  const real = plain(text).replace(new RegExp(UNREAL, 'gu'), '');
  // In "$500 of damage" and "fire insurance" the word names a sum or a cover, and no event.
  const named = /\b(?:\d\S{0,12} (?:of|in) damages?|\w+ (?:insurance|cover\w*|policy))\b/g;
  return LOSS.test(real.replace(named, ''));
}

const PERSON = oneOf('i he she we they son daughter wife husband child driver passenger');
const INJURY = pattern`\b(?:
  ${oneOf(`hurt\\w* injur\\w+ wound(?:s|ed) pain(?:s|ful|killers?)? sore\\w* (?:head|back|neck)?aches? aching whiplash concuss\\w+ bleed\\w*
    bled blood\\w* bruis\\w+ swollen swelling sprain\\w* fractur\\w+ stitches dislocat\\w+ lacerat\\w+ contusions?
    abrasions? unconscious consciousness dizz\\w+ nause\\w+ numb limping fainted (?:passed|blacked|knocked)_out
    inhal\\w+ coughing breath\\w* poison\\w+ electrocuted trauma\\w* seizure paraly\\w+ killed fatal\\w* deaths?
    passed_away casualt\\w+ ambulance paramedics? medics? medical\\w* emts? ems hospital\\w* (?:the|to)_er
    emergency_room urgent_care icu clinic doctors? nurse surgery x.?rays? mri chiropract\\w+ physio\\w* therapy
    crutches stretcher airlifted first_aid checked_(?:out|over) pedestrian \\w*cyclist neck spine ribs? wrists?
    ankles? knees? elbows? hips? skull forehead jaw bones? collarbone (?:cuts|burns)_(?:on|to|and) degree_burns?`)}
  |(?:my|his|her|their|our|${PERSON}s|kids|friends|broken?(?: an?)?) (?:(?:left|right|lower|upper) )?
    ${oneOf('head face nose eyes? ears? teeth tooth shoulders? chest arms? hands? fingers? thumb legs? foot feet toes? back')}
    (?! ?${oneOf('doors? windows? bumper seats? yard porch fence wall tires? wheels? (?:wind)?(?:shield|screen) lights? end of brake deck garden room')})
  |${PERSON} (?:(?:was|were|got|is|am) (?:\w+ly )?(?:burn\w+|cut|bitten|thrown|pinned|dead|sick)|died|fell|slipped|tripped)
  |(?:burn\w+|cut) (?:my|him|her)self|(?:someone|somebody|man|woman|people|person) died
)\b`;
const HURT = oneOf('hurt injured harmed killed');
const DENIAL = pattern`\b(?:
  (?<everyone>(?:nobody|no.?one|none of us|neither of us) (?:(?:was|were|got|is|has been) )?${HURT}(?: or ${HURT})?
    |(?:no|without|(?:werent|not) any) injur(?:y|ies)(?: or (?:deaths|fatalities))?
    |(?:everyone|everybody) (?:is|was) (?:unhurt|uninjured)|injuries: no(?:ne)?)
  |(?:wasnt|werent|isnt|not|didnt get) ${HURT}
)\b`;
const HEDGED =
  /\b(?:if|whether|hope\w*|think|thought|sure|know|guess|maybe|probably|said|say|true|first)\b[^.!?]*$/;
const QUALIFIED = pattern`
  ^[ ,]*(?:\w+ly\b(?<!(?:luck|thankful|fortunate)i?ly)|too|that|bad|much|yet|so far|i (?:think|hope)|as far|at (?:first|the time)|\?)
  |^[^.!?]{0,30}\b(?:except|apart|besides|other than|aside)\b|^[ ,-]*(?:just|only)\b
  |\b(?:was|were|is|did)(?: though)?(?:[.,!]|$)`;

/** `mentioned` unless each word of injury is plainly denied. `denied` is for everyone at once. */
export function readInjury(text: string): 'mentioned' | 'denied' | undefined {
  const message = plain(text);
  // This is the name of the read-back's line, picked in order to change it.
  if (message === 'injuries') return undefined;
  const denials = matchesOf(DENIAL, message);
  const isPlain = ({ index, 0: words }: RegExpExecArray): boolean => {
    const after = message.slice(index + words.length, index + words.length + 120);
    const exception = /^[ ,]*but\b[^.!?]*/.exec(after)?.[0];
    const before = message.slice(Math.max(0, index - 40), index);
    return !HEDGED.test(before) && !QUALIFIED.test(after) && (!exception || showsLoss(exception));
  };
  const rest = message.replace(new RegExp(DENIAL, 'gu'), '');
  if (INJURY.test(rest) || !denials.every(isPlain)) return 'mentioned';
  return denials.some(({ groups }) => groups?.everyone) ? 'denied' : undefined;
}

const STILL = '(?:(?:still|currently|now) )?';
const DANGER = pattern`
  \b(?:(?:is|are|its|im|am|(?:car|house|home|kitchen|he|she)s) ${STILL}(?:on fire|in flames|burning|smoking|sparking|flooding|trapped
      |bleeding|unconscious|not breathing|filling with|breaking in)
    |^(?:\w+ ){0,2}(?<!(?:was|caught) )on fire|(?:theres|there is) (?:a fire(?! (?:hydrant|report|damage))|smoke(?! damage)|an intruder)
    |(?:fire|smoke|flames)(?: \w+){0,4} right now|^(?:help\W+)?fire!
    |smells? (?:of |like )?(?:gas|smoke|burning)(?! since| from the fire)|(?:is|theres|have) a gas leak|gas is leaking
    |(?:monoxide|smoke|fire) (?:alarm|detector) is|(?:cant|cannot) (?:breathe|get out)|isnt breathing
    |(?:someone|somebody|intruder|burglar) is ${STILL}in(?:side)?|water is ${STILL}(?:rising|pouring|gushing)
    |(?:need|send|call) an ambulance|(?:is|its) an emergency)`;

/** Whether someone may be in danger now, as opposed to having been. */
export const isEmergency = (text: string): boolean => DANGER.test(plain(text));

const WHOLE = oneOf(
  'car truck van suv vehicle motorcycle house home honda toyota ford jeep kia hyundai',
);
const TOTAL_LOSS = pattern`\b(?:
  ${oneOf(`totall?ed(?!_\\S?\\d) total_loss writ(?:e|ten).?off wrote_\\w+_off beyond_repair (?:un|ir)repa\\w+
    (?:cant|cannot)_be_(?:repaired|fixed) burn(?:ed|t)_(?:down|out|up|to_the) uninhabitable gutted lost_everything`)}
  |(?:stole|took|destroyed) (?:my|our|the) ${WHOLE}(?! (?:stereo|radio|keys?|seat|battery|door|window|mirror))
  |(?<!\b(?:from|in|of|off) \w+ )${WHOLE} (?:(?:was|is|got|has|been|\w+ly) ){0,3}(?:stolen|destroyed|wrecked|gone)
)\b`;

export const showsTotalLoss = (text: string): boolean => TOTAL_LOSS.test(plain(text));

const FILED = pattern`\b(?:
  (?:already|previously) (?:\w+ ){0,2}(?:filed|submitted|claimed|reported|sent|opened|made a claim|have a claim|paid (?:me|out))
  |(?<!(?:not|nt|never|be) (?:yet )?)(?:filed|submitted|claimed|reported|opened|made|put in|sent in) (?:(?:a|an|the|my|this) (?:\w+ )?claim|(?:it|this|that|one) (?:\w+ )?(?:already|before|last|earlier|yesterday))
  |(?:existing|previous|earlier|open|pending|duplicate|same|original) claim|claim (?:number|reference)|clm-
  |(?:status of|update on|up on) (?:my|the|a) claim|claim (?:was|has been|got) \w+ed|re-?(?:file|submit)
)(?![^.!?]{0,25}\b(?:police|landlord)\b)`;

export const saysAlreadyFiled = (text: string): boolean => FILED.test(plain(text));

const NO_ESTIMATE = pattern`
  \b(?:(?:no|without an?|(?:dont|do not|havent|have not|not) (?:yet )?(?:have|had|got|gotten|received) (?:an?|any|the)|waiting (?:for|on) (?:an?|the))
    (?: repair)? (?:estimate|quote)|(?:dont know|no idea|not sure)(?: yet)? (?:how much|(?:of |about )?the cost|what it will cost))`;

export const saysNoEstimate = (text: string): boolean => NO_ESTIMATE.test(plain(text));
