/** The words worth mending: those that decide a claim's kind, or what a message asks for. */
const KEYWORDS = `
  accident apartment automobile basement bathroom bedroom building bumper burglar burglary business
  ceiling claim collision condo condominium confirm correct coverage crashed damage damaged
  deductible dental dentist description disability dishwasher dollars driving estimate fender
  flooded flooding furniture garage headlight health highway homeowner homeowners hospital house
  hundred incorrect insurance kitchen landlord lightning luggage medical million motorbike
  motorcycle plumbing policy property renters scratched stolen surgery thousand toilet townhouse
  travel truck vandalism vandalized vehicle vehicles veterinarian windscreen windshield
`
  .trim()
  .split(/\s+/);

/** Ordinary words that lie as near to a keyword as a typo does. */
const ORDINARY_WORDS = new Set(
  `
  automotive bummer bumped bumpier cashed clashed coalition coiling collation collusion conform
  crashes crushed damages decryption deductive denial deriving descriptive dishwater diving dollar
  durability estimated feeder fencer fended finder floored flooring fonder garaged garbage healthy
  hearth heath instance issuance lightening lighting medial mullion police properly reenters renders
  scratch scratches scratchpad scratchy screeched scrunched snatched stole stretched toiled
  widescreen
`
    .trim()
    .split(/\s+/),
);

/** Common typos that the edit limits are too strict to catch. */
const KNOWN_TYPOS = new Map(
  Object.entries({
    caar: 'car',
    carr: 'car',
    cra: 'car',
    fourty: 'forty',
    hoem: 'home',
    hous: 'house',
    ninty: 'ninety',
    truk: 'truck',
    vechile: 'vehicle',
    vehical: 'vehicle',
    vehicule: 'vehicle',
  }),
);

const KEYWORD_SET = new Set(KEYWORDS);

/** Gives the keyword that a lower-case word misspells, or else the word itself. */
export function correctSpelling(word: string): string {
  const known = KNOWN_TYPOS.get(word);
  if (known) return known;
  if (word.length < 5 || KEYWORD_SET.has(word) || ORDINARY_WORDS.has(word)) return word;
  return KEYWORDS.find((keyword) => isTypoOf(word, keyword)) ?? word;
}

function isTypoOf(word: string, keyword: string): boolean {
  const limit = keyword.length >= 9 ? 2 : 1;
  if (word[0] !== keyword[0] || Math.abs(word.length - keyword.length) > limit) return false;
  if (word === `${keyword}s`) return false;
  // One changed letter turns "house" into "horse", so a short word may only have two swapped.
  if (keyword.length < 6 && [...word].sort().join() !== [...keyword].sort().join()) return false;
  return isWithinEdits(word, keyword, limit);
}

/** An edit adds, drops or changes a letter, or swaps two that stand side by side. */
function isWithinEdits(a: string, b: string, edits: number): boolean {
  if (a === b) return true;
  if (edits === 0) return false;
  let same = 0;
  while (a[same] === b[same]) same++;
  const rest = (fromA: number, fromB: number) =>
    isWithinEdits(a.slice(same + fromA), b.slice(same + fromB), edits - 1);
  const swapped = a[same] === b[same + 1] && a[same + 1] === b[same];
  return rest(1, 1) || rest(1, 0) || rest(0, 1) || (swapped && rest(2, 2));
}
