const LONGEST_LEAD_IN = 300;

/** Leaves out figures, currency signs, links, markup and JSON, and questions, which are code's. */
const PLAIN_SENTENCE = /^\p{Script=Latin}[\p{Script=Latin} ,;'’\-–—]*[.!]$/u;

/** The beginnings of words about a decision, and then about money. */
const RESERVED_STEMS = `approv accept reject declin deni deny refus grant decid decision eligib
  qualif entitl cover guarantee promis submit filed process settl authori[sz] confirm valid
  pay paid reimburs refund compensat money fund dollar cents buck euro pound hundred thousand
  million billion`;
const NUMBERS = `grand zero two three four five six seven eight nine ten eleven twelve
  (thir|four|fif|six|seven|eigh|nine)teen (twen|thir|for|fif|six|seven|eigh|nine)ty`;

const anyOf = (words: string): string => words.split(/\s+/).join('|');
const RESERVED = new RegExp(
  `\\b(un|in|dis|pre)?(${anyOf(RESERVED_STEMS)})|\\b(${anyOf(NUMBERS)})\\b`,
  'i',
);

/**
 * Lets a model's text through a sentence at a time, since a token that was shown cannot be taken
 * back. It shuts for good at the first sentence that is not the model's to say.
 */
export class SentenceGate {
  private heard = '';
  private read = 0;
  private passed = '';
  private isOpen = true;

  constructor(private readonly emit: (text: string) => void) {}

  add(text: string): void {
    this.heard += text;
    while (this.isOpen) {
      const sentence = /^.*?[.!?](?=\s)/s.exec(this.heard.slice(this.read))?.[0];
      if (sentence === undefined) return;
      this.judge(sentence);
    }
  }

  /** Ends the last sentence. A model that does not stream is heard only now. */
  finish(wholeText: string): void {
    this.add(this.heard === '' ? `${wholeText}\n` : '\n');
  }

  close(): { passed: string; withheld: string } {
    this.isOpen = false;
    const withheld = this.heard.slice(this.read).trim().slice(0, LONGEST_LEAD_IN);
    return { passed: this.passed, withheld };
  }

  private judge(raw: string): void {
    const sentence = raw.trim();
    const fits = this.passed.length + sentence.length < LONGEST_LEAD_IN;
    this.isOpen = fits && PLAIN_SENTENCE.test(sentence) && !RESERVED.test(sentence);
    if (!this.isOpen) return;
    const piece = this.passed === '' ? sentence : ` ${sentence}`;
    this.read += raw.length;
    this.passed += piece;
    this.emit(piece);
  }
}
