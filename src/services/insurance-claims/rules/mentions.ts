import { TERMS, type Term } from './kind-words.js';
import { BREAK } from './words.js';

/** A word or phrase that bears on the kind, with the nearby words of its clause. */
export interface Mention extends Term {
  /** Ends with the phrase's own "my" or "our", if it has one. */
  before: string;
  after: string;
  start: number;
  end: number;
}

const LONGEST_PHRASE = 3;
const NEARBY_WORDS = 8;

export function findMentions(words: string[]): Mention[] {
  const mentions: Mention[] = [];
  for (let index = 0; index < words.length;) {
    const { term, length } = longestTermAt(words, index);
    const end = index + length;
    if (term) {
      const start = /^(my|our|the)$/.test(words[index] ?? '') ? index + 1 : index;
      const earlier = words.slice(Math.max(0, start - NEARBY_WORDS), start).join(' ');
      const later = words.slice(end, end + NEARBY_WORDS).join(' ');
      const before = earlier.split(BREAK).at(-1)?.trim() ?? '';
      const after = later.split(BREAK)[0]?.trim() ?? '';
      mentions.push({ ...term, before, after, start, end });
    }
    index = end;
  }
  return mentions;
}

function longestTermAt(words: string[], index: number): { term?: Term | null; length: number } {
  for (let length = Math.min(LONGEST_PHRASE, words.length - index); length > 0; length--) {
    const phrase = words.slice(index, index + length).join(' ');
    const forms = [phrase, phrase.replace(/s$/, ''), phrase.replace(/ies$/, 'y')];
    const form = forms.find((candidate) => TERMS.has(candidate));
    if (form) return { term: TERMS.get(form), length };
  }
  return { length: 1 };
}
