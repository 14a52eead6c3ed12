import type { Picked } from '../recommendation-state.js';
import { anyOf } from '../rules/words.js';
import { MAX_PICKS, shorten, type Searchable, type Source } from '../sources.js';
import { NONE } from './prompts.js';

// Code cannot tell an invented title from any other name. So the model cites items by number, their
// titles are filled in afterwards, and its own words may hold no name but a retrieved title.

const MAX_REASON_LENGTH = 400;
const LINE = /^(?:[-*] |\d+\. )?\[(\d{1,3})\][:\s–—-]*(.+)$/;
const OPENER = /(?<=^|[.!?:] )(?:A|An|The|It|Its|This|These|They|He|She|In|When|After|If|You)\b/g;
const CAPITALISED = /[\p{L}\p{N}]*\p{Lu}[\p{L}\p{N}]*(?: \p{Lu}[\p{L}\p{N}]*)*/gu;
const SET_APART = /["“”„«»「『《*_`<[]|(?<![\p{L}\p{N}])['‘]\p{L}/u;
const LINK = /:\/\/|\w\.[a-z]{2,}/i;
const CALLED = /\b(?:called|titled|entitled|named) [\p{L}\p{N}]/iu;
/** How many results are looked through for titles that a draft has in lower case. */
const TITLES_TO_TRY = 25;

/** A draft's picks, and the faults in its form. */
export function parseDraft(draft: string): { picks: Picked[]; findings: string[] } {
  const lines = draft
    .split('\n')
    .map((line) => line.trim())
    .filter((line) => line !== '' && !line.startsWith('```'));
  if (lines.join().replace(/\.$/, '').toUpperCase() === NONE) return { picks: [], findings: [] };

  const picks = lines.flatMap((line) => {
    const [, source, reason] = LINE.exec(line) ?? [];
    return reason ? { source: Number(source), reason } : [];
  });
  const findings: string[] = [];
  if (picks.length === 0 || picks.length < lines.length) {
    findings.push('Each line must be a source number in square brackets and then a sentence.');
  }
  if (picks.length > MAX_PICKS) findings.push(`Choose ${MAX_PICKS} sources at most.`);
  if (new Set(picks.map((pick) => pick.source)).size < picks.length) {
    findings.push('Cite each source once.');
  }
  return { picks: picks.slice(0, MAX_PICKS), findings };
}

/** Lists what keeps a draft from being delivered. */
export async function checkDraft(
  draft: string,
  found: { sources: Source[]; catalogue: Searchable; signal: AbortSignal },
): Promise<string[]> {
  const { sources, catalogue, signal } = found;
  const { picks, findings } = parseDraft(draft);
  const retrieved = new RegExp(anyOf(sources.map((source) => source.title)), 'gu');
  const exclude = sources.map((source) => source.id);

  for (const { source: number, reason } of picks) {
    const source = sources[number - 1];
    if (!source) {
      findings.push(`There is no source [${number}]. They run from 1 to ${sources.length}.`);
    } else if (reason.length > MAX_REASON_LENGTH) {
      findings.push(`[${number}] is too long. Keep to ${MAX_REASON_LENGTH} characters.`);
    } else {
      const faults = namesIn(reason.replace(retrieved, '…'), source);
      if (faults.length === 0) {
        const query = {
          text: reason,
          match: 'words',
          limit: TITLES_TO_TRY,
          exclude,
          signal,
        } as const;
        faults.push(...titlesIn(reason, await catalogue.search(query), sources));
      }
      findings.push(...faults.map((fault) => `[${number}] ${fault}`));
    }
  }
  return findings;
}

/** Finds all that is written as a name would be. `text` has "…" for each retrieved title. */
function namesIn(text: string, { overview, year }: Source): string[] {
  const words = text.replace(/["“'‘*_]+…["”'’*_]+/g, '…').replace(OPENER, 'the');
  const known = new Set(`${overview} ${year}`.match(/\d+/g));
  const numbers = (words.match(/\d+/g) ?? []).filter((number) => !known.has(number));
  const faults = [
    ...(words.match(CAPITALISED) ?? []).map(
      (name) => `has "${shorten(name, 60)}", which reads as a name and is no source's title.`,
    ),
    ...numbers.map((number) => `has the number ${number}, which is not in that source.`),
  ];
  if (/… \d/.test(words)) faults.push('has a number after a title, which reads as another title.');
  if (SET_APART.test(words)) faults.push('has quotation marks, brackets or emphasis.');
  if (CALLED.test(words)) faults.push('says what something is called.');
  if (LINK.test(words)) faults.push('has a link.');
  return faults;
}

/** A title of one word, in lower case, is only a word. Nor is a retrieved title's part a fault. */
function titlesIn(reason: string, others: { title: string }[], sources: Source[]): string[] {
  const holds = (text: string, title: string): boolean =>
    new RegExp(anyOf([title]), 'iu').test(text);
  return others
    .map(({ title }) => title)
    .filter((title) => !/^(?:(?:the|an?) )?[\p{Lu}\p{Ll}]+$/iu.test(title) && holds(reason, title))
    .filter((title) => !sources.some((source) => holds(source.title, title)))
    .map((title) => `has "${title}", the title of an item that is not a source. Reword it.`);
}
