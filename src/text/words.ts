import { oneOf, pattern } from './pattern.js';

/** What a form is usually for, as in "cancel my booking" and "send the claim". */
export const BUSINESS = `${oneOf(`booking reservation appointment order claim request application
  form table ticket payment transfer purchase process task action`)}s?`;

export const MONTH =
  oneOf(`jan(?:uary)? feb(?:ruary)? mar(?:ch)? apr(?:il)? may june? july? aug(?:ust)?
  sep(?:t|tember)? oct(?:ober)? nov(?:ember)? dec(?:ember)?`);

export const COURTESY =
  oneOf(`please pls plz thanks thank thankyou thx cheers oh ah u+m+ u+h+ h+m+ er well
  hi hello hey sorry oops kindly sir maam`);

/** Words that carry no subject of their own. Negations are not among them. */
const SMALL_WORD = pattern`^(?:${COURTESY}|${oneOf(`a an the this that thats these those it its itll
  i im id ill ive me my myself we were weve wed well us our you your youre yourself they them their
  there theres he she his her is are am was be been being do does did doing have has had can could
  would will shall should may might must to of for on in at by with from about as and or but so then
  just now really actually also too very all any some anything something everything want wanted wanna
  need like lets let go going get got what whats how if here ok okay yes yeah no think guess much
  one up`)})$`;

export const isSmallWord = (word: string): boolean => SMALL_WORD.test(word);

/** The words of a text in lower case. Without apostrophes, "didn't" and "didnt" are one word. */
export function wordsOf(text: string): string[] {
  const plain = text.toLowerCase().replaceAll("'", '');
  return plain.match(/[\p{L}\p{N}][\p{L}\p{M}\p{N}]*/gu) ?? [];
}

/** The words between one punctuation mark and the next, joined by single spaces. */
export function clausesOf(text: string): string[] {
  const clauses = text.split(/[,.;:!?\n…]| - /).map((clause) => wordsOf(clause).join(' '));
  return clauses.filter(Boolean);
}
