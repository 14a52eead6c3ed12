/** Anything longer is a story, in which a number or a "yes" could mean many things. */
const LONGEST_ANSWER = 300;

/** One spelling for the digits, dashes, quotes and spaces that keyboards vary. */
export function tidy(text: string): string {
  return text
    .replace(/[！-～]+/g, (fullWidth) => fullWidth.normalize('NFKC'))
    .replace(/\p{Cf}/gu, '')
    .replace(/[\p{Pd}−]/gu, '-')
    .replace(/[‘’`]/g, "'")
    .replace(/\s+/g, (space) => (space.includes('\n') ? '\n' : ' '))
    .trim();
}

/** A tidy answer on one line, in lower case. Empty if it is too long. */
export function plainAnswer(text: string): string {
  if (text.trim().length > LONGEST_ANSWER) return '';
  return tidy(text).replaceAll('\n', ' ').toLowerCase();
}
