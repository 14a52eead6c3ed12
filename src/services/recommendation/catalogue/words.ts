/** Letters that Unicode does not split into a plain letter and an accent. */
const PLAIN_LETTERS: Record<string, string> = {
  ß: 'ss',
  æ: 'ae',
  œ: 'oe',
  ø: 'o',
  ł: 'l',
  đ: 'd',
  ð: 'd',
  þ: 'th',
  ı: 'i',
};
const SPECIAL_LETTER = new RegExp(`[${Object.keys(PLAIN_LETTERS).join('')}]`, 'g');
const COMPOUND = /[\p{L}\p{N}\p{M}]+(?:['.-][\p{L}\p{N}\p{M}]+)*/gu;
const CONTRACTION = /'(s|d|m|ll|re|ve)$|n't$/;
const LONGEST_WORD = 60;
/** In words. */
const LONGEST_TITLE = 16;

function fold(text: string): string {
  return (
    text
      .replace(/[‘’ʼ`´]/g, "'")
      .normalize('NFKD')
      .toLowerCase()
      .replace(/[\u0300-\u036f]|\u00ad/g, '')
      .replace(/[‐‑]/g, '-')
      .replace(SPECIAL_LETTER, (letter) => PLAIN_LETTERS[letter] ?? letter)
      // These scripts put no space between words.
      .replace(/\p{Script=Han}/gu, ' $& ')
  );
}

/**
 * The words of a text, in lower case and with no accents or punctuation. "Spider-Man" gives its
 * parts and their join, so that it meets every way to write it.
 */
export function toWords(text: string): string[] {
  const words = (fold(text).match(COMPOUND) ?? []).flatMap((compound) => {
    const parts = compound.replace(CONTRACTION, withoutEnding).split(/['.-]/);
    return parts.length === 1
      ? parts
      : [...parts.filter(({ length }) => length > 1), parts.join('')];
  });
  return words.filter(({ length }) => length <= LONGEST_WORD);
}

/** "Won't" must not become "won", nor "she'll" "shell". */
function withoutEnding(ending: string): string {
  return ending === "n't" ? 'nt' : '';
}

/** A term for a whole title, which finds even one made of stop words. No word can equal it. */
export function titleTerm(title: string): string {
  return `=${(fold(title).match(/[\p{L}\p{N}]/gu) ?? []).slice(0, 200).join('')}`;
}

/** A stretch of a text, and the term that a title of those words would have. */
export interface Phrase {
  start: number;
  end: number;
  term: string;
}

/** Every run of words that might be a title. People often leave out a title's "The". */
export function phrasesOf(text: string): Phrase[] {
  const words = [...text.matchAll(/[\p{L}\p{N}][\p{L}\p{N}\p{M}'’]*(?<!['’])/gu)];
  const keys = words.map(([word]) => titleTerm(word).slice(1));
  return words.flatMap(({ index: start }, first) =>
    words.slice(first, first + LONGEST_TITLE).flatMap((last, more) => {
      const key = keys.slice(first, first + more + 1).join('');
      const end = last.index + last[0].length;
      return [`=${key}`, `=the${key}`].map((term) => ({ start, end, term }));
    }),
  );
}

/** Rough, but enough to tell that "comedies" is "comedy". */
export function singular(word: string): string {
  return word.replace(/(?<!mov|zomb)ies$/, 'y').replace(/(?<=..[^s])s$/, '');
}
