import type { CST, Scalar, YAMLError } from 'yaml';
import type { SizeLimits } from '../limits.js';
import { PartReader, TooLarge, type Complain } from './part-reader.js';
import type { Part, Source } from './source.js';
import { yaml } from './yaml-library.js';

/** Allows for indentation, punctuation and comments, which count as tokens too. */
const TOKENS_PER_VALUE = 8;

/** Only the first few are reported, since later syntax errors mostly follow from them. */
const MAX_SYNTAX_ERRORS = 5;

/** Each costs a count of the lines above it. */
const MAX_WARNINGS = 100;

/** As many digits as a number always keeps. */
const EXACT_DIGITS = 15;

/**
 * Parses YAML or JSON. Gives nothing when a fault leaves the document's shape in doubt. `warn`
 * hears of each value that is not read as it is written.
 */
export function parseSource(
  { text, isJson }: Source,
  limits: SizeLimits,
  complain: Complain,
  warn?: Complain,
): Part | undefined {
  try {
    if (Buffer.byteLength(text) > limits.bytes) {
      throw new TooLarge(0, `The workflow is over the limit of ${limits.bytes / 1024} KB.`);
    }
    // The reader finds duplicate keys; the library's search for them takes quadratic time.
    const schema = isJson ? 'json' : 'core';
    const composer = new (yaml().Composer)({ schema, uniqueKeys: false });
    const [document, ...others] = withoutStacks(() => [
      ...composer.compose(tokensOf(text, limits), true, text.length),
    ]);
    const second = others.find((other) => other.contents?.range[0] !== other.contents?.range[1]);
    if (second) complain(second.range[0], 'A file holds one workflow. Move this one to another.');
    if (!document) return undefined;
    for (const error of [...document.errors.slice(0, MAX_SYNTAX_ERRORS), ...document.warnings]) {
      complain(error.pos[0], describe(error, text));
    }
    if (document.errors.length > 0) return undefined;
    let warnings = 0;
    return new PartReader(limits, complain, (scalar) => {
      const change = describeChange(scalar, text, isJson);
      if (change && ++warnings <= MAX_WARNINGS) warn?.(scalar.range[0], change);
    }).read(document.contents);
  } catch (error) {
    if (!(error instanceof TooLarge)) throw error;
    complain(error.offset, error.message);
    return undefined;
  }
}

/** Stops at a limit while the text is still being read, before anything recurses into it. */
function* tokensOf(text: string, limits: SizeLimits): Generator<CST.Token> {
  const { Lexer, Parser } = yaml();
  const parser = new Parser();
  let count = 0;
  for (const lexeme of new Lexer().lex(text)) {
    yield* parser.next(lexeme);
    // The stack also holds the document and the current scalar.
    if (parser.stack.length > limits.depth + 2) throw TooLarge.deep(parser.offset, limits);
    if (++count > limits.values * TOKENS_PER_VALUE) throw TooLarge.long(parser.offset, limits);
  }
  yield* parser.end();
}

/**
 * Turns stack traces off: the parser makes an Error for each fault, and with stacks a file of junk
 * would take seconds.
 */
function withoutStacks<Result>(work: () => Result): Result {
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = 0;
  try {
    return work();
  } finally {
    Error.stackTraceLimit = stackTraceLimit;
  }
}

function describe({ code, message, pos: [offset] }: YAMLError, text: string): string {
  const [line = ''] = text.slice(text.lastIndexOf('\n', offset) + 1).split('\n', 1);
  if (line.startsWith('```')) return 'Remove this code fence.';
  if (/(^ *|:)\u00A0/.test(line)) return 'This line has a no-break space. Type a plain one.';
  if (code === 'TAG_RESOLVE_FAILED' && message.startsWith('Unresolved plain scalar')) {
    return 'This is not JSON. Put text in double quotes, and leave out comments.';
  }
  const needsQuotes = code === 'BLOCK_AS_IMPLICIT_KEY' || code === 'TAG_RESOLVE_FAILED';
  return `${message}.${needsQuotes ? ' If this is text or a condition, put it in quotes.' : ''}`;
}

/** What YAML makes of unquoted text such as `02134`, `1.10`, `+15550100` or `Order #5`. */
function describeChange(scalar: Scalar.Parsed, text: string, isJson: boolean): string | undefined {
  const { value, source, type, tag, range } = scalar;
  if (type !== 'PLAIN' || tag !== undefined) return undefined;
  if (typeof value === 'number' && String(value) !== source) {
    // JSON quotes all text, so its numbers are meant, and only lost digits matter.
    const digits = source.replace(/e.*|\D/gi, '').replace(/^0+|0+$/g, '');
    if (isJson && digits.length <= EXACT_DIGITS) return undefined;
    return `${source} is read as the number ${value}. Put it in quotes if it is text, or else write ${value}.`;
  }
  const comment = /[ \t]*#[^\s#]/y;
  comment.lastIndex = range[1];
  if (!comment.test(text)) return undefined;
  return 'The value ends at the #, which begins a comment. Put it in quotes, or a space after the #.';
}
