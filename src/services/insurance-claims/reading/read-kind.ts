import { matchesOf, oneOf, pattern } from '../../../text/pattern.js';
import { around, spanOf } from '../../../text/spans.js';
import { plain } from './signs.js';

const VEHICLE = oneOf(`car auto(?:mobile)? veh[ia]c\\w+ truck pickup (?:mini)?van suv sedan jeep
  motor(?:cycle|bike) scooter camper rv audi bmw chevy chevrolet ford honda hyundai kia mazda mercedes
  nissan subaru tesla toyota volkswagen volvo`);
const DWELLING =
  oneOf(`home(?:owner)? (?:town)?house ap+artment condo flat(?!_t[iy]re)(?<!a_flat) property
  renter building cabin cottage`);

/** For each kind: what is insured, its parts, and what happens to it alone. */
const WORDS = {
  car: [
    VEHICLE,
    oneOf(`bumper fender winds(?:hield|creen) (?:head|tail).?light tailgate t[iy]re wheel hood engine
      air.?bag red_light brake (?:side|wing)_mirror catalytic highway freeway intersection parking_lot pothole deer`),
    oneOf(`rear.?ended side.?swiped t.?boned keyed hit.and.run fender.bender (?:was|while)_driving
      (?:car|auto|traffic)_(?:accident|crash|wreck) (?:i|we)_(?:crashed|backed|reversed|skidded|drove)`),
  ],
  apartment: [
    DWELLING,
    oneOf(`roof ceiling wall floor carpet kitchen (?:bath|bed|living_)room basement attic porch garage
      front_door shed fence chimney gutter shingle pipe plumbing toilet sink boiler furnace water_heater dishwasher
      washing_machine fridge stove sofa couch furniture`),
    oneOf('burgl\\w+ house_fire'),
  ],
};
export type Kind = keyof typeof WORDS;

const COVER = oneOf('insurance policy claim cover(?:age)? plan');
const DENIED_BEFORE =
  /\b(?:not|isnt|wasnt|instead of)(?: (?:for|to|about))?(?: (?:my|our|the|an?))? $/;
const UNHARMED_AFTER = /^ (?:is|was) (?:fine|ok|okay|undamaged|not damaged)\b/;
const NEARBY_BEFORE = pattern`
  \b${oneOf('outside near behind front_of way driving drove came got went back')}(?: (?:my|our|the|an?))? $`;
const PLACE_BEFORE = /\b(?:in|inside|at|from|by)(?: (?:my|our|the|an?))? $/;
const OWN_BEFORE = /\b(?:my|our) (?:(?!neighbo|friend)\w+ )?$/;
const STRIKES_AFTER =
  /^ (?:\w+ )?(?:hit|struck|drove|ran|came|went|\w+ed)\b(?! (?:into )?(?:me|us)\b)/;

/** A cover that is named counts for most, then what is the claimant's own, and a mere place least. */
function weigh(message: string, kind: Kind): number {
  const [thing = '', part = '', event = ''] = WORDS[kind];
  const mentions = matchesOf(
    pattern`\b(?:(?<event>${event})|(?<thing>${thing})|${part})s?\b`,
    message,
  );
  const weights = mentions.map((match) => {
    const { before, after } = around(message, spanOf(match));
    if (DENIED_BEFORE.test(before) || UNHARMED_AFTER.test(after)) return 0;
    if (match.groups?.event) return 3;
    const isNamed = match.groups?.thing && pattern`^ ${COVER}`.test(after);
    if (isNamed) return /\bhave (?:\w+ )?$/.test(before) ? 1 : 4;
    // "The roof of my car" and "my car roof" are no part of a home.
    if (pattern`^ (?:of|on) (?:my|our|the) ${VEHICLE}`.test(after) && kind !== 'car') return 0;
    if (pattern`\b${VEHICLE}s? $`.test(before) && kind !== 'car') return 0;
    if (NEARBY_BEFORE.test(before)) return kind === 'car' ? 1 : 0;
    if (PLACE_BEFORE.test(before)) return 1;
    if (OWN_BEFORE.test(before)) return 3;
    // A fence or a wall that is not said to be the claimant's is as often what their car hit.
    if (/\b(?:hit|struck|into|through) an? (?:\w+ )?$/.test(before) && kind !== 'car') return 0;
    // "A truck rolled down the hill" does not say whose loss it caused.
    return /\ban? $/.test(before) && STRIKES_AFTER.test(after) && kind === 'car' ? 0 : 2;
  });
  return Math.max(0, ...weights);
}

const OTHER = oneOf(`life health medical dental vision travel pet business boat disability phone`);
const OTHER_NAMED = pattern`\b${OTHER} ${COVER}|^(?:what about |its |for )?(?:${OTHER}|neither|something else)\W*$`;
const OTHER_CLAIMED = pattern`\b${OTHER} (?:insurance )?claim|\bclaim\w* (?:on|for|under) (?:\w+ )?${OTHER} ${COVER}`;
const OTHER_SUBJECT = /\b(?:dentist|vet|airline|flight|luggage|suitcase|prescription|my boat)\b/;

/** What a message claims for, if it is plain. `isNamed` is for "my home insurance". */
export function readKind(text: string): { kind?: Kind | 'other'; isNamed?: boolean } {
  const message = plain(text).slice(0, 4000);
  const [car, home] = [weigh(message, 'car'), weigh(message, 'apartment')];
  const best = Math.max(car, home);
  if (OTHER_CLAIMED.test(message) && best < 4) return { kind: 'other', isNamed: true };
  if (best === 0 && OTHER_NAMED.test(message)) return { kind: 'other', isNamed: true };
  if (best === 0) return OTHER_SUBJECT.test(message) ? { kind: 'other' } : {};
  return car === home ? {} : { kind: car > home ? 'car' : 'apartment', isNamed: best === 4 };
}
