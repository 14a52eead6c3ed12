import { SYNONYM_GROUPS } from './synonym-groups.js';

const SYNONYMS = new Map<string, string[]>();
for (const group of SYNONYM_GROUPS.trim().split(/[,\n]/)) {
  const words = group.trim().split(' ');
  // Listed as "haunted", a word must also be found from "haunting".
  const keys = words.flatMap((word) =>
    /^.{5,}(ed|ing)$/.test(word) ? [word, ...basesOf(word)] : word,
  );
  for (const key of new Set(keys)) SYNONYMS.set(key, [...(SYNONYMS.get(key) ?? []), ...words]);
}

/** Shorter stems meet too many unrelated words, as "moth" would meet "mother". */
const SHORTEST_STEM = 5;

/** Other words that a summary might use for this one. Some may not be words, which does no harm. */
export function synonymsOf(word: string): string[] {
  const bases = basesOf(word);
  const listed = SYNONYMS.get(word) ?? bases.flatMap((base) => SYNONYMS.get(base) ?? []);
  // Stemming keeps a doer apart from the deed: "stalker" from "stalking".
  const related = bases.flatMap((base) =>
    [base.replace(/[eo]r$/, ''), `${base.replace(/e$/, '')}er`].filter(
      (other) => Math.min(other.length, base.length) >= SHORTEST_STEM,
    ),
  );
  return [...new Set([...listed, ...related])].filter((other) => other !== word);
}

/** What the word may be without its ending: "racing" gives "race" among others. */
function basesOf(word: string): string[] {
  if (/ie[sd]$/.test(word)) return [word.slice(0, -1), `${word.slice(0, -3)}y`];
  if (/[^s]s$/.test(word)) return [word.slice(0, -1), word.replace(/(?<=[hsxo])es$/, '')];
  const stem = /^(.{3,})(ing|ed)$/.exec(word)?.[1];
  return stem ? [stem, `${stem}e`, stem.replace(/(.)\1$/, '$1')] : [word];
}
