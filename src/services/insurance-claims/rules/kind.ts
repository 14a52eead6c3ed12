import type { Reading } from '../claim-reader.js';
import { FILLER } from './description-words.js';
import type { Cover } from './kind-words.js';
import { ENOUGH, isNegated, NAMED, weigh } from './mention-weight.js';
import { findMentions, type Mention } from './mentions.js';
import { BREAK, wordsOf } from './words.js';

export interface KindReading {
  kind: Reading['kind'];
  /** `name` for "my home insurance", `thing` for "my house", `clue` for "the sofa". */
  evidence: 'name' | 'thing' | 'clue';
  /** The covers that the message denies, as "not my car" does. */
  ruledOut: Cover[];
}

const COVERS: Cover[] = ['car', 'apartment', 'other'];
/** How many times the runner-up's score the winner needs. Closer than that, we ask. */
const LEAD = 1.4;

export function readKind(text: string): KindReading {
  const words = wordsOf(text);
  const mentions = findMentions(words);
  const weights = weighTogether(mentions, words);
  const ranking = COVERS.map((cover) => ({
    cover,
    score: combine(weights.filter((_, index) => mentions[index]?.cover === cover)),
  })).sort((a, b) => b.score - a.score);

  const things = mentions.filter(({ strength }) => strength === 'thing');
  const ruledOut = things.filter(isNegated).map(({ cover }) => cover);
  const [best, second] = ranking;
  if (!best || !second || best.score < ENOUGH)
    return { kind: undefined, evidence: 'clue', ruledOut };
  if (best.score < second.score * LEAD) {
    const isBoth = best.cover !== 'other' && second.cover !== 'other' && second.score >= 3;
    return { kind: isBoth ? 'both' : undefined, evidence: 'clue', ruledOut };
  }

  if (best.score >= NAMED) return { kind: best.cover, evidence: 'name', ruledOut };
  const namesThing = things.some((thing) => thing.cover === best.cover && weigh(thing) >= 2);
  return { kind: best.cover, evidence: namesThing ? 'thing' : 'clue', ruledOut };
}

/** Weighs each mention, allowing for its neighbour. */
function weighTogether(mentions: Mention[], words: string[]): number[] {
  const weights = mentions.map(weigh);
  if (isBareName(mentions, words)) return [NAMED];

  mentions.forEach((left, index) => {
    const right = mentions[index + 1];
    if (!right || left.cover === right.cover) return;
    const link = words.slice(left.end, right.start).join(' ');
    const pair = [weights[index] ?? 0, weights[index + 1] ?? 0];
    if (link === '' && left.strength === 'thing' && right.strength === 'part') {
      weights[index + 1] = 0; // "my car roof"
    } else if (/^(of|on) (my|our|the)$/.test(link) && right.strength === 'thing') {
      weights[index] = 0; // "the roof of my car"
    } else if (/^(and|or)( my| our| the)?$/.test(link) && Math.min(...pair) >= 2.5) {
      weights.fill(Math.max(...pair), index, index + 2); // "hail hit my car and my roof"
    }
  });
  return weights;
}

/** In an answer as short as "life" or "it's a flat", the word can only be naming the cover. */
function isBareName([only, ...others]: Mention[], words: string[]): boolean {
  if (!only || others.length > 0 || isNegated(only)) return false;
  if (only.strength !== 'name' && words[only.start] !== 'flat') return false;
  const rest = words.toSpliced(only.start, only.end - only.start).filter((word) => word !== BREAK);
  return (
    rest.length < 5 && rest.every((word) => FILLER.has(word) && !/^(my|ha[sd]|have)$/.test(word))
  );
}

/** The strongest mention counts in full. The others add little, so that length wins nothing. */
function combine(weights: number[]): number {
  const [strongest = 0, ...others] = weights.toSorted((a, b) => b - a);
  return strongest + Math.min(1, others.reduce((sum, weight) => sum + weight, 0) / 2);
}
