import { StrictDecoder } from '../../text/decode.js';
import { commandError } from '../command-error.js';

const BOM_BYTES = 3;

/** The lines of piped text, each as soon as it is whole. Text that is not Unicode is refused. */
export async function* pipedLines(input: AsyncIterable<Buffer>): AsyncGenerator<string> {
  let unfinished = '';
  let endedInCr = false;
  for await (const piece of pipedText(input)) {
    if (piece === '') continue;
    // A CRLF may arrive in two pieces.
    const lines = (endedInCr ? piece.replace(/^\n/, '') : piece).split(/\r\n?|\n/);
    endedInCr = piece.endsWith('\r');
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop() ?? '';
    yield* lines;
  }
  if (unfinished !== '') yield unfinished;
}

/** Piped text, in the pieces in which it arrives. */
export async function* pipedText(input: AsyncIterable<Buffer>): AsyncGenerator<string> {
  const decoder = new StrictDecoder('the text');
  function decode(bytes: Buffer, isLast: boolean): string {
    try {
      return decoder.decode(bytes, { isLast });
    } catch (error) {
      throw commandError('Cannot read standard input', error);
    }
  }

  let held = Buffer.alloc(0);
  for await (const bytes of input) {
    held = Buffer.concat([held, bytes]);
    if (held.length < BOM_BYTES && !/[\r\n]/.test(held.toString())) continue;
    yield decode(held, false);
    held = Buffer.alloc(0);
  }
  yield decode(held, true);
}
