import { isUtf8 } from 'node:buffer';
import { TextDecoder } from 'node:util';
import { markedCharset } from '../graph/marked-charset.js';
import { Problem } from './problem.js';

const CHARSET = /;\s*charset\s*=\s*"?([^";\s]+)/i;

/** ASCII is read as UTF-8, which holds it; TextDecoder would take it for windows-1252. */
const UTF_8 = /^(utf-?8|(us-)?ascii)$/i;

/** A body's text. Bytes that are not valid in their encoding are refused, never replaced. */
export function decodeText(bytes: Buffer, contentType = ''): string {
  const charset = markedCharset(bytes) ?? CHARSET.exec(contentType)?.[1] ?? 'UTF-8';
  if (UTF_8.test(charset)) {
    if (isUtf8(bytes)) return bytes.toString();
    throw notValid('UTF-8');
  }
  const decoder = decoderFor(charset);
  try {
    // Without `stream`, some versions of Node read windows-1252 as Latin-1 and lose the euro sign.
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    throw notValid(charset);
  }
}

function decoderFor(charset: string): TextDecoder {
  try {
    return new TextDecoder(charset, { fatal: true });
  } catch {
    const detail = `The charset "${charset.slice(0, 40)}" is not supported. Send UTF-8.`;
    throw new Problem('unsupported_body', detail);
  }
}

function notValid(charset: string): Problem {
  return new Problem(
    'invalid_encoding',
    `The body is not valid ${charset}. Send UTF-8, or name its encoding, ` +
      'as in "Content-Type: application/json; charset=windows-1252".',
  );
}
