import { synonymsOf } from './synonyms.js';
import { toWords } from './words.js';

/**
 * One way to meet the query's word at `place`. An item scores by its best way for each place. The
 * words that the user did not give have negative places.
 */
export interface QueryTerm {
  place: number;
  word: string;
  weight: number;
  /** False for a synonym. */
  typed: boolean;
}

const MOST_WORDS = 64;
const SYNONYM_WEIGHT = 0.8;
const VAGUE_WEIGHT = 0.4;
/** Low, since an overview has many words, and most say little about its kind. */
const BACKGROUND_WEIGHT = 0.15;

/** Common in speech but rare in written summaries, where rarity alone would overrate them. */
const VAGUE = new Set(
  `go goes going went gone come comes coming came keep keeps kept try tries trying tried make makes
  making made take takes taking took put puts turn turns turned end ends ended start starts started
  look looks looking know knows think thinks say says said tell tells see sees give gives need needs
  use uses used happen happens happened show shows find finds guy guys people person bunch lot lots
  everything everyone nothing whole way place around away back together along somehow actually
  good great nice best decent today weekend evening lately recently usually especially pretty`.split(
    /\s+/,
  ),
);

/** Words that frame a request or hold a sentence together, and say nothing of what is wanted. */
const FRAMING = new Set(
  `recommend recommends recommended recommendation recommendations suggest suggests suggestion
  suggestions movie movies film films flick flicks something anything someone somebody anyone
  whoever thing things stuff please pls thanks thank hi hello hey want wants wanted wanna like
  would could might maybe perhaps really also kinda sorta watch watching seen saw remember
  involving featuring called similar one ones get gets getting got tonight ok okay yes
  genre genres favorite favourite favorites favourites interested prefer preferably lol
  dont doesnt didnt cant couldnt wont wouldnt isnt wasnt arent im ive
  a an the and or but if as of at by for with about to from in into on off out up down over i me my
  we our you your he him his she her it its they them their this that these those there what which
  who whom where when why how is are was were be been being am have has had do does did can will
  should some any no not so than then too very just`.split(/\s+/),
);

/** These words can be the subject too, so they go only where they frame. */
const FRAMING_PHRASE = new RegExp(
  [
    String.raw`\b(show|give|find|tell|help|get) (me|us)( find)?\b`,
    String.raw`^((i|we|im|am|are) )*(looking|searching|search|look) for\b`,
    String.raw`\b(i|we) ((would|really|just|also|do|both|absolutely) )*(need|think|feel|loved?|liked|enjoy(ed)?|fancy)\b`,
    String.raw`\b((big|huge) )?fan of\b|\bgood (morning|afternoon|evening)\b|\bany (other|ideas?|tips?)\b`,
    String.raw`^(please )?find\b`,
    String.raw`\bin the mood\b|\b(kind|sort|type)s? of\b|\bto (see|read)$`,
    String.raw`\b(books?|novels?|story|stories|shows?|documents?)(?= (about|where)\b)`,
    String.raw`\b(good|great|nice|best|decent)(?= (movies?|films?|books?|one)\b|$)`,
  ].join('|'),
  'g',
);

/**
 * What to look for. Empty when the text only frames a request. Beside a genre, vague words such as
 * "good" count for nothing, or they would decide the order within it.
 */
export function toQueryTerms(text: string, hasGenre: boolean): QueryTerm[] {
  const all = withoutFraming(text);
  const places = new Map<string, number>();
  const terms: QueryTerm[] = [];
  for (const [index, word] of all.entries()) {
    if (!isTelling(word) || places.has(word) || places.size === MOST_WORDS) continue;
    if (hasGenre && VAGUE.has(word)) continue;
    const place = places.size;
    places.set(word, place);
    const weight = VAGUE.has(word) ? VAGUE_WEIGHT : 1;
    terms.push({ place, word, weight, typed: true });
    for (const synonym of synonymsOf(word)) {
      terms.push({ place, word: synonym, weight: weight * SYNONYM_WEIGHT, typed: false });
    }
    // "Stunt man" may be written as one word.
    const next = all[index + 1];
    if (isTelling(next)) terms.push({ place, word: word + next, weight: 1, typed: true });
  }
  return terms;
}

/** The words of items that the user likes, and of genres. They rank only what is otherwise equal. */
export function toBackgroundTerms(text: string): QueryTerm[] {
  const words = new Set(toWords(text).filter((word) => isTelling(word) && !/^\d+$/.test(word)));
  return [...words]
    .slice(0, MOST_WORDS)
    .map((word, index) => ({ place: -1 - index, word, weight: BACKGROUND_WEIGHT, typed: true }));
}

/** The words of a text, with an empty one for each phrase that only frames a request. */
export function withoutFraming(text: string): string[] {
  return toWords(text).join(' ').replace(FRAMING_PHRASE, '').split(' ');
}

export function isTelling(word: string | undefined): word is string {
  return word !== undefined && word !== '' && !FRAMING.has(word);
}
