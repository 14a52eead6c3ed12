import { channel } from 'node:diagnostics_channel';
import { readFileSync, realpathSync, statSync } from 'node:fs';
import { StrictDecoder } from '../../text/decode.js';
import { messageOf } from '../../graph/turnflow-error.js';
import { FILE_LIMITS } from '../limits.js';
import { Source } from './source.js';

export type SourceFile = { source: Source; realPath: string } | { refusal: string };

/** Hears of each path before it is read, by whichever copy of the package, for `serve --watch`. */
export const sourceReads = channel('turnflow.source-reads');

/** Reads a workflow file. Bytes that are not valid in its encoding are refused, never replaced. */
export function readSource(path: string): SourceFile {
  sourceReads.publish(path);
  try {
    const stats = statSync(path);
    // Reading a pipe or a device might never end.
    if (!stats.isFile()) throw new Error('It is not a regular file.');
    // UTF-16 takes twice the room for the same text.
    if (stats.size > FILE_LIMITS.bytes * 2 + 2) {
      throw new Error(`It is over the limit of ${FILE_LIMITS.bytes / 1024} KB.`);
    }
    const text = new StrictDecoder('the file').decode(readFileSync(path));
    return { source: new Source(path, text), realPath: realpathSync(path) };
  } catch (error) {
    const isMissing = (error as NodeJS.ErrnoException).code === 'ENOENT';
    const cause = isMissing ? 'There is no such file.' : messageOf(error);
    return { refusal: `Cannot read "${path}". ${cause}` };
  }
}
