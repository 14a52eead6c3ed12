import type { Strength } from './kind-words.js';
import type { Mention } from './mentions.js';
import { anyOf, pattern } from './words.js';

/** The weight of a cover asked for by name, as in "a claim on my home insurance". */
export const NAMED = 8;
/** The least weight that settles the kind when nothing points elsewhere. */
export const ENOUGH = 1.5;

const BASE: Record<Strength, number> = {
  thing: 3,
  event: 3,
  part: 2.5,
  hint: ENOUGH,
  trace: 1,
  name: 0,
};

const ARTICLE = anyOf('my our the a an his her their this that its');
const NOT_ADJECTIVE = anyOf('my our the a an and but or in on at to of from into by is was when');
const ADJECTIVES = `(?: (?!${NOT_ADJECTIVE}\\b)\\S+){0,2}`;
const COVER_WORD = anyOf('insurance policy policies claim claims cover coverage plan benefits');
const STRIKES = anyOf(`hit hits struck crashed smashed slammed plowed ploughed rammed drove backed
  reversed ran went came knocked clipped damaged destroyed took skidded rolled`);
const FALLS = anyOf('fell dropped collapsed landed blew leaked came_down closed');
const HARMED = anyOf(`hit struck damaged destroyed stolen stole broke broken smashed wrecked totaled
  flooded burned burnt vandalized vandalised scratched dented cracked crushed ruined robbed keyed
  shattered caught on_fire leaking burst collapsed`);

const NEGATED_BEFORE = pattern`
  (?:\b${anyOf('not isnt wasnt didnt dont never nor neither instead_of rather_than')}
    |\b${anyOf('no_damage nothing_to_do nothing_happened nothing_wrong')}|. no(?=$))
  (?: ${anyOf('about for in on to with really actually even have own damage hit touch')}){0,3}
  (?: ${ARTICLE})?$`;
const UNHARMED_AFTER = pattern`
  ^(?:${anyOf('is was are were itself looks totally completely')} ){0,3}
  ${anyOf(`fine ok okay alright undamaged unharmed untouched not_damaged wasnt_damaged isnt_damaged
    wasnt_involved not_involved`)}\b`;

const NAMED_AFTER = pattern`^(?:owners? )?${COVER_WORD}\b`;
const NAMED_BEFORE = pattern`\b${anyOf('insurance policy coverage')} (?:for|on)(?: ${ARTICLE})?$`;
const MERELY_HELD = pattern`\b${anyOf('have has had hold got')}(?: \S+){0,3}$`;
const WANTED = /\b(claim|file|question)\b/;

const NEARBY = pattern`
  (?:\b${anyOf(`outside outside_of near behind beside next_to front_of across_from close_to
    away_from way_to leaving towards past under falling_off fell_off`)}(?: ${ARTICLE}${ADJECTIVES})?
  |\b${anyOf('at from driving riding')}|\bby (?:my|our|the))$`;
const WITHIN = pattern`
  \b${anyOf('in inside at from out_of')} ${ARTICLE}${ADJECTIVES}(?: of ${ARTICLE})?$`;

const CAUSE_BEFORE = pattern`\bby ${ARTICLE}${ADJECTIVES}$`;
const STRIKES_AFTER = pattern`
  ^(?:\S+ ){0,2}${STRIKES} (?:\S+ ){0,2}${anyOf('my our the a me us it')}\b`;
const FALLS_AFTER = pattern`^(?:\S+ ){0,2}${FALLS} (?:\S+ ){0,2}(?:on|onto) (?:my|our|the)\b`;
const DRIVEN_INTO = pattern`
  \b(?:i|we) (?:\S+ )?${STRIKES}(?: \S+){0,3} ${anyOf('a an the neighbors neighbours someones')}$`;

const OWN = pattern`\b(?:my|our)${ADJECTIVES}$`;
const SOMEONE_ELSES = pattern`
  \b${anyOf('a an another other his her their someones somebodys neighbors neighbours')}
  ${ADJECTIVES}$`;
const HARMED_BEFORE = pattern`
  \b(?:${HARMED}|into|onto|through|damage to|${FALLS} on) ${ARTICLE}${ADJECTIVES}$`;
const HARMED_AFTER = pattern`
  ^(?:${anyOf('is was were are got has have had been just also badly completely')} ){0,3}
  ${HARMED}\b`;

export function isNegated({ before, after }: Mention): boolean {
  return NEGATED_BEFORE.test(before) || UNHARMED_AFTER.test(after);
}

/**
 * How far a mention shows the cover that is claimed on. What was harmed counts for most; where it
 * happened and what caused it count for little, so "a car hit my house" is about the house.
 */
export function weigh(mention: Mention): number {
  const { strength, before, after, cover } = mention;
  if (isNegated(mention)) return 0;
  if (NAMED_AFTER.test(after) || NAMED_BEFORE.test(before)) {
    // "Flood insurance" and "accident claim" name a peril, which more than one cover may have.
    const namesCover = cover === 'other' || strength === 'thing' || strength === 'name';
    const merelyHeld = MERELY_HELD.test(before) && !WANTED.test(`${before} ${after}`);
    if (namesCover) return merelyHeld ? BASE.thing : NAMED;
  }

  const base = BASE[strength];
  if (strength !== 'thing' && strength !== 'part') return base;
  if (NEARBY.test(before)) return BASE.trace;
  if (cover === 'apartment' && DRIVEN_INTO.test(before)) return 0;
  if (CAUSE_BEFORE.test(before) || FALLS_AFTER.test(after)) return ENOUGH;
  if (WITHIN.test(before)) return 2;

  const isOwn = OWN.test(before) && !SOMEONE_ELSES.test(before);
  if (cover === 'car' && !isOwn && STRIKES_AFTER.test(after)) return ENOUGH;
  if (SOMEONE_ELSES.test(before) && !HARMED_AFTER.test(after)) return 2;
  const isHarmed = HARMED_BEFORE.test(before) || HARMED_AFTER.test(after);
  return base + Number(isOwn) + Number(isHarmed);
}
