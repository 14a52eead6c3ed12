import { isAlias, isMap, isScalar, parseDocument, type Document } from 'yaml';
import { quote, unreadable, type Reading } from './reading.js';

const FRONT_MATTER = /^(\s*---[ \t]*\n)((?:.*\n)*?)(?:---|\.\.\.)[ \t]*(?:\n|$)/;
/** Tells settings from prose between two rules. Comments and blank lines may come first. */
const BEGINS_WITH_KEY = /^(?:[ \t]*(?:#.*)?\n)*[ \t]*(?:\{|["']?[\p{L}\p{N}_.-]+["']? *:)/u;
/** The title's line, and the indented ones that go on with it. */
const TITLE_ENTRY = /^title *:.*(?:\n[ \t].*)*/im;

/** Takes YAML front matter off a document, and gives the title that it declares. */
export function takeFrontMatter(text: string, reading: Reading): { title?: string; body: string } {
  if (/^\+\+\+[ \t]*\n/.test(text)) {
    reading.notes.add('Its front matter is TOML, which is read as text. For a title, use YAML.');
  }
  const [whole = '', opening = '', settings = ''] = FRONT_MATTER.exec(text) ?? [];
  if (settings.trim() !== '' && !BEGINS_WITH_KEY.test(settings)) return { body: text };
  const body = text.slice(whole.length);
  const document = parse(settings);
  const [error] = document.errors;
  if (!error) return { title: titleOf(document, reading), body };

  const line = (opening + settings.slice(0, error.pos[0])).split('\n').length;
  const cause = `line ${line}: The front matter is not valid YAML`;
  const [entry = ''] = TITLE_ENTRY.exec(settings) ?? [];
  const alone = parse(entry);
  // People write `title: Tea: a guide`, and mean the whole line.
  const written = /^title *: *([^\s"'|>].*)$/i.exec(entry)?.[1];
  if (alone.errors.length > 0 && written === undefined) {
    throw unreadable(`${cause}. Put the whole title in quotes.`);
  }
  const title = alone.errors.length > 0 ? written : titleOf(alone, reading);
  reading.notes.add(title ? `${cause}. Its title was taken to be ${quote(title)}.` : `${cause}.`);
  return { title, body };
}

/** In the failsafe schema every value is text, so a title of `007` or `1.10` stays as it is. */
function parse(settings: string): Document {
  return parseDocument(settings, { schema: 'failsafe', prettyErrors: false });
}

function titleOf(document: Document, reading: Reading): string | undefined {
  const pairs = isMap(document.contents) ? document.contents.items : [];
  const given = pairs.find(({ key }) => isScalar(key) && /^title$/i.test(String(key.value)))?.value;
  if (!given) return undefined;
  const node = isAlias(given) ? given.resolve(document) : given;
  if (!isScalar(node)) {
    reading.notes.add('The title in its front matter is not text, so it is ignored. Quote it.');
    return undefined;
  }
  const title = String(node.value).trim();
  const isNull = node.type === 'PLAIN' && /^(~|null)$/.test(title);
  return title === '' || isNull ? undefined : title;
}
