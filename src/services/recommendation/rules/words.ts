/** Words that ask, greet or connect, and so say nothing of what is wanted. */
const FILLER = new Set(
  `a about actually afternoon again all already also am an and another any anything are be bit
  but by bye can cheers could did do does else even evening film films find for from get give go
  good goodbye got great have hello help hey hi hiya hmm how howdy i i'd i'll i'm i've in instead
  is it it's just let's like little looking made make maybe me more morning movie movies much my
  nah need newer no nope now of oh ok okay older one ones only or perfect perhaps please prefer
  rather really recommend recommendation recommendations released see should show slightly so
  some something sounds still suggest suggestion suggestions sure than thank thanks that that's
  the them then there these this those though to today tonight try up want was watch we well what
  what's with would yeah yes you absolutely anyone as at awesome definitely especially favorite
  favourite genre ideas kind know lol loved sort type`.split(/\s+/),
);

const WORD = /[\p{L}\p{N}][\p{L}\p{N}\p{M}']*/gu;

/** The words of a text that could be part of a subject, in lower case. */
export function subjectWords(text: string): string[] {
  return (text.toLowerCase().match(WORD) ?? []).filter((word) => !FILLER.has(word));
}

const ASKING = new RegExp(
  String.raw`\b(?:^(?:hi|hello|hey)[,!.]|please|thanks|thank you|` +
    String.raw`(?:can|could|would) you(?: please)?(?: find| show| give)?|` +
    String.raw`^(?:find|show|give|get) me|recommend(?:ations?)?\b|suggest(?:ions?)?\b|` +
    String.raw`(?:i'm|i am|^)\s*(?:looking|in the mood) for|` +
    String.raw`(?:i|we)(?: want| need|'d like| would like)(?: to (?:watch|see|read))?|` +
    String.raw`(?:i|we)(?: really)? (?:love|enjoy)(?= (?:movies|films))|` +
    // After another word, "movie" shows that the word is a genre, as in "a war movie".
    String.raw`(?:(?<=^|\b(?:an?|any|some|the|for|me|love|recommend) )(?:movies?|films?)|something|anything)` +
    String.raw`(?: about| where| in which)?)(?![\p{L}'])`,
  'giu',
);

/** Drops the words of asking. They are rare in a catalogue, so a search would weigh them highly. */
export function withoutAsking(text: string): string {
  return text.replace(ASKING, ' ').replace(/\s+/g, ' ').trim();
}

/** Matches any of the phrases, as whole words. The longest is tried first. */
export function anyOf(phrases: string[]): string {
  const escaped = [...phrases]
    .sort((one, other) => other.length - one.length)
    .map((phrase) => phrase.replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&'));
  return String.raw`(?<![\p{L}\p{N}])(?:${escaped.join('|')})(?![\p{L}\p{N}])`;
}
