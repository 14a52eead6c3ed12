import { clearScreenDown, createInterface, cursorTo, moveCursor } from 'node:readline';
import { styleText } from 'node:util';
import type { Offer } from '../../client/index.js';
import type { TextPiece } from '../../http/streams/response-text.js';
import { plainLine, plainText } from '../../text/plain-text.js';
import { describeSession, type SessionStatusReply } from './describe-session.js';
import { pipedLines } from './piped-lines.js';

/** Half of a character, whose other half is in the next token. */
const UNFINISHED = /[\ud800-\udbff]$/;
const LONGEST_DATA = 2000;

/** The chat's input and output. Messages go to standard output, and notes to standard error. */
export class ChatScreen {
  readonly isInteractive = process.stdin.isTTY === true && process.stdout.isTTY === true;

  private readonly input = this.isInteractive
    ? createInterface({ input: process.stdin, output: process.stdout, crlfDelay: Infinity })
    : undefined;
  // Made at once, since lines that arrive before it would be lost.
  private readonly lines = this.input?.[Symbol.asyncIterator]() ?? pipedLines(process.stdin);
  private isPrompting = false;
  private isClosed = false;
  private shownStanding = '';
  private heldBack = '';

  constructor(onInterrupt: () => void) {
    this.input?.on('SIGINT', onInterrupt).on('close', () => (this.isClosed = true));
  }

  /** The next line, or `undefined` at the end of the input. */
  async readLine(): Promise<string | undefined> {
    this.isPrompting = this.isInteractive && !this.isClosed;
    if (this.isPrompting) this.input?.prompt(true);
    const { done, value } = await this.lines.next();
    if (done) this.erasePrompt();
    this.isPrompting = false;
    return done ? undefined : value;
  }

  say(text: string): void {
    this.write(process.stdout, `${plainText(text)}\n\n`);
  }

  /** Prints a response as it is being written. */
  stream(piece: TextPiece): void {
    const text = this.heldBack + (piece.type === 'text' ? piece.text : '\n\n');
    const cut = UNFINISHED.exec(text)?.index ?? text.length;
    this.heldBack = text.slice(cut);
    this.write(process.stdout, plainText(text.slice(0, cut)));
    if (piece.type === 'end' && piece.discarded) this.note('The text above was not kept.');
  }

  note(text: string): void {
    const line = `[${plainLine(text)}]`;
    const isColoured = process.stderr.isTTY && process.stderr.hasColors();
    this.write(process.stderr, `${isColoured ? styleText('dim', line) : line}\n`);
  }

  /** Lists what a response offers besides its text. */
  offer({ choices = [], data }: Offer): void {
    if (data !== undefined) {
      const json = JSON.stringify(data);
      this.note(`Data: ${json.length > LONGEST_DATA ? `${json.slice(0, LONGEST_DATA)}...` : json}`);
    }
    if (choices.length === 0) return;
    if (!this.isInteractive) return this.note(`Choices: ${choices.join(' | ')}`);
    const rows = choices.map((choice, index) => `  /${index + 1}  ${plainLine(choice)}\n`);
    this.write(process.stdout, `${rows.join('')}\n`);
  }

  /** Tells where the session stands, when that has changed. */
  show(sessionStatus: SessionStatusReply): void {
    const notes = describeSession(sessionStatus);
    if (notes.join() !== this.shownStanding) notes.forEach((note) => this.note(note));
    this.shownStanding = notes.join();
  }

  /** Makes the next `show` speak even if nothing has changed, so that no message goes unanswered. */
  forgetStanding(): void {
    this.shownStanding = '';
  }

  close(): void {
    this.erasePrompt();
    this.isPrompting = false;
    this.input?.close();
    process.stdin.destroy();
  }

  /** Writes above the prompt, and keeps what the user has typed so far. */
  private write(stream: NodeJS.WriteStream, text: string): void {
    const rows = this.erasePrompt();
    stream.write(text);
    if (!this.isPrompting) return;
    // To redraw, readline first climbs as many rows as the typed text had filled.
    process.stdout.write('\n'.repeat(rows));
    this.input?.prompt(true);
  }

  private erasePrompt(): number {
    if (!this.isPrompting || !this.input) return 0;
    const { rows } = this.input.getCursorPos();
    moveCursor(process.stdout, 0, -rows);
    cursorTo(process.stdout, 0);
    clearScreenDown(process.stdout);
    return rows;
  }
}
