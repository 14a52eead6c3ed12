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
