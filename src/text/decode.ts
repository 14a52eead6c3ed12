import { isUtf8 } from 'node:buffer';
import { TextDecoder } from 'node:util';

/** ASCII is read as UTF-8, which holds it; TextDecoder would take it for windows-1252. */
const UTF_8 = /^(utf-?8|(us-)?ascii)$/i;

/**
 * The encoding that a document's first bytes show. JSON and YAML begin with an ASCII character, so
 * zero bytes show a wide encoding as surely as a BOM.
 */
export function markedCharset(bytes: Buffer): string | undefined {
  const start = bytes.toString('hex', 0, 4);
  if (start.startsWith('efbbbf')) return 'UTF-8';
  if (/^(0000|(fffe|..00)0000)/.test(start)) return 'UTF-32';
  if (/^(fffe|..00)/.test(start)) return 'UTF-16LE';
  if (/^(feff|00)/.test(start)) return 'UTF-16BE';
  return undefined;
}

/**
 * The text of some bytes, or undefined if they are not valid in that encoding: nothing is replaced.
 * Throws a `RangeError` for an encoding that is not known.
 */
export function decodeStrictly(bytes: Buffer, charset: string): string | undefined {
  if (UTF_8.test(charset)) return isUtf8(bytes) ? bytes.toString() : undefined;
  const decoder = new TextDecoder(charset, { fatal: true });
  try {
    // Without `stream`, some versions of Node read windows-1252 as Latin-1 and lose the euro sign.
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    return undefined;
  }
}

/**
 * Decodes, piece by piece, what a user saved or piped: UTF-8, or UTF-16 that its first bytes show.
 * Anything else is an error that names the line, since a guess at a code page would change the text.
 */
export class StrictDecoder {
  private decoders: { charset: string; strict: TextDecoder; lossy: TextDecoder } | undefined;
  private linesRead = 0;

  /** `what` is the thing to save again, such as "the file". */
  constructor(private readonly what: string) {}

  /** The first piece must hold the whole of a BOM. */
  decode(bytes: Buffer, { isLast = true } = {}): string {
    const { charset, strict, lossy } = (this.decoders ??= this.decodersFor(bytes));
    const text = lossy.decode(bytes, { stream: !isLast });
    try {
      strict.decode(bytes, { stream: !isLast });
    } catch {
      this.refuse(`Line ${this.lineOf(text, '\uFFFD')} is not valid ${charset}.`);
    }
    // PowerShell's `>>` appends UTF-16 to a file of any encoding.
    if (text.includes('\0')) {
      this.refuse(`Line ${this.lineOf(text, '\0')} holds a zero byte, as UTF-16 does.`);
    }
    this.linesRead += text.split('\n').length - 1;
    return text;
  }

  private decodersFor(start: Buffer) {
    const charset = markedCharset(start) ?? 'UTF-8';
    if (charset === 'UTF-32') this.refuse('It is UTF-32.');
    const strict = new TextDecoder(charset, { fatal: true });
    return { charset, strict, lossy: new TextDecoder(charset) };
  }

  private lineOf(text: string, character: string): number {
    return this.linesRead + text.slice(0, text.indexOf(character)).split(/\r\n?|\n/).length;
  }

  private refuse(cause: string): never {
    throw new Error(`${cause} Save ${this.what} as UTF-8.`);
  }
}
