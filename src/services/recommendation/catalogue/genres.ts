import { isTelling, withoutFraming } from './query-terms.js';
import { singular, toWords } from './words.js';

/** A wish for items that have any of these genres, as the catalogue spells them. */
export interface Wish {
  labels: string[];
  weight: number;
}

/**
 * What catalogues call a genre and, after the colon, what else people do. A name with a question
 * mark is as often part of a plot. A catalogue's other genres are known by their own names alone.
 */
const GENRES = `
comedy: funny, comedic, comical, humor, humour, humorous, hilarious, laugh, romcom, rom com
romance, romantic: love story, chick flick, romcom, rom com, love?
horror: scary, spooky, creepy, frightening
thriller, suspense: suspenseful, thrilling
science fiction, sci fi, scifi: syfy
animation, animated: cartoon, anime, disney, pixar
family?, children?, kid?: child?, toddler?
superhero: super hero, comic book, marvel
biography, biographical: biopic, true story
historical, history?: period piece
musical
documentary
drama: dramatic
action
adventure
fantasy
mystery: whodunit
western`
  .trim()
  .split('\n')
  .map((line) => {
    const namesIn = (list: string): string[] => list.replaceAll('?', '').split(/[,:] /);
    const inPlots = new Set(line.match(/\w+(?=\?)/g));
    return { labels: namesIn(line.split(':')[0] ?? ''), names: namesIn(line), inPlots };
  });

const LONGEST_NAME = 3;
const WORK = /^(movie|film|flick|book|novel|show|story|genre|one|type|friendly|oriented)$/;
/** Small words that only look like plurals. */
const FRAMING_IN_S = /^(this|his|was|has|does|its|yes|perhaps)$/;
const AUDIENCE = /\b(?:(?:my|our)(?: \w+){0,3}|for(?: the)?(?: (?!his|her|their|an?\b)\w+)?)$/;
/** After this many words of a subject, "an adventure" is something that happens in it. */
const PLOT_WORDS = 3;

const keyOf = (text: string): string => toWords(text).map(singular).join(' ');
const genresNamed = (name: string) => GENRES.filter(({ names }) => names.includes(name));

/** The words of a text, with one name for each well-known genre: "scary" becomes "horror". */
export function withGenreNames(text: string): string[] {
  return scan(keyOf(text).split(' '), (name) => genresNamed(name).length > 0).flatMap(
    ({ name, isGenre }) =>
      isGenre ? genresNamed(name).map(({ labels }) => labels[0] ?? '') : name,
  );
}

/** Whether this word names a well-known genre, and is seldom anything else. */
export function isGenreWord(word: string): boolean {
  const name = singular(toWords(word).at(-1) ?? '');
  return genresNamed(name).some(({ inPlots }) => !inPlots.has(name));
}

/** The genres of one catalogue, and how a request refers to them. */
export class Genres {
  private readonly labels: { label: string; key: string }[];
  private readonly keys: Set<string>;

  constructor(labels: string[]) {
    this.labels = labels.map((label) => ({ label, key: keyOf(label) })).filter(({ key }) => key);
    this.keys = new Set(this.labels.map(({ key }) => key));
  }

  /** The genres that a request asks for, as opposed to those that its plot only mentions. */
  wishesIn(text: string): Wish[] {
    const names = text.split(/[,;:!?/]|\.(?!\w)/).flatMap((clause) => this.namesIn(clause));
    const wishes = names.flatMap((name) =>
      this.labelsOf(name).map((labels) => ({ labels, weight: 1 })),
    );
    // Catalogues often file what is for children under animation alone.
    if (names.flatMap(withGenreNames).includes('family')) {
      wishes.unshift({ labels: this.labelsOf('animation').flat(), weight: 0.6 });
    }
    const distinct = new Map(wishes.map((wish) => [wish.labels.join(), wish]));
    return [...distinct.values()].filter(({ labels }) => labels.length > 0);
  }

  /** What to leave out for a phrase: items of these genres, and those with all words of a set. */
  toAvoid(phrase: string): { labels: string[]; wordSets: string[][] } {
    const key = keyOf(phrase);
    const [labels = [], ...others] = this.labelsOf(key);
    const typed = toWords(phrase);
    if (labels.length > 0 && others.length === 0) {
      // An overview may say "horror" where the genre is "Slasher", but "family" says nothing.
      return { labels, wordSets: isGenreWord(phrase) ? [typed] : [] };
    }
    return { labels: [], wordSets: [typed, toWords(withGenreNames(phrase).join(' '))] };
  }

  /** For each genre that goes by this name, the labels that hold it, as "Dark Comedy" does. */
  private labelsOf(name: string): string[][] {
    const known = genresNamed(name).map(({ labels }) => labels);
    return (known.length > 0 ? known : [[name]]).map((spellings) =>
      this.labels
        .filter(({ key }) => spellings.some((one) => ` ${key} `.includes(` ${one} `)))
        .map(({ label }) => label),
    );
  }

  private namesIn(clause: string): string[] {
    const words = withoutFraming(clause).map((word) =>
      FRAMING_IN_S.test(word) ? word : singular(word),
    );
    const parts = scan(words, (name) => this.keys.has(name) || genresNamed(name).length > 0);
    const countPlot = (some: typeof parts): number =>
      some.filter(({ name, isGenre }) => !isGenre && isTelling(name)).length;
    return parts.flatMap(({ name, isGenre }, at) => {
      if (!isGenre) return [];
      const [before, next] = [parts.slice(0, at), parts[at + 1]];
      const lead = before.map((part) => part.name).join(' ');
      const sinceAsking = before.slice(before.findLastIndex((part) => part.name === '') + 1);
      const isPlain = genresNamed(name).some(({ inPlots }) => !inPlots.has(name));
      const isAsked =
        WORK.test(next?.name ?? '') ||
        next?.isGenre ||
        (isPlain && countPlot(sinceAsking) < PLOT_WORDS) ||
        (countPlot(parts) === 0 && !/\babout\b/.test(lead)) ||
        (withGenreNames(name)[0] === 'family' && AUDIENCE.test(lead));
      return isAsked ? name : [];
    });
  }
}

/** Splits words into the names of genres, longest first, and the single words between them. */
function scan(words: string[], isName: (name: string) => boolean) {
  const parts: { name: string; isGenre: boolean }[] = [];
  for (let at = 0; at < words.length;) {
    let length = Math.min(LONGEST_NAME, words.length - at);
    while (length > 1 && !isName(words.slice(at, at + length).join(' '))) length--;
    const name = words.slice(at, (at += length)).join(' ');
    parts.push({ name, isGenre: isName(name) });
  }
  return parts;
}
