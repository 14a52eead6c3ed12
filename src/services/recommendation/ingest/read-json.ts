import { getNodeValue, parseTree, printParseErrorCode } from 'jsonc-parser';
import type { Node, ParseError } from 'jsonc-parser';
import { addItem } from './add-item.js';
import { hasRequiredFields, requireFields } from './field-names.js';
import { unreadable, lineCounter, quote, type Reading } from './reading.js';

/** Reads JSON or JSON Lines. The content decides which, since `.json` is used for both. */
export function readJson(text: string, reading: Reading, isNamedLines: boolean): void {
  const lines = text.split('\n');
  const filled = lines.filter((line) => line.trim() !== '');
  const [first = ''] = filled;
  const hasLines = isNamedLines
    ? !/^\s*(\[|\{\s*$)/.test(first)
    : filled.length > 1 && /^\s*\{.*\}\s*$/.test(first) && !parse(first).error;
  if (hasLines) readLines(lines, reading);
  else readWhole(text, reading);
}

function readLines(lines: string[], reading: Reading): void {
  lines.forEach((line, index) => {
    const { root, error } = parse(line.trimEnd());
    const place = `line ${index + 1}`;
    if (error) reading.fault(describe(error), `${place}, column ${error.offset + 1}`);
    else if (root) reading.attempt(() => addNode(root, line, reading), place);
  });
}

function readWhole(text: string, reading: Reading): void {
  const { root, error } = parse(text);
  const lineAt = lineCounter(text);
  if (error) {
    const column = error.offset - text.lastIndexOf('\n', error.offset - 1);
    return reading.fault(describe(error), `line ${lineAt(error.offset)}, column ${column}`);
  }
  (root ? findItems(root) : []).forEach((node, index) => {
    const place = `item ${index + 1} (line ${lineAt(node.offset)})`;
    reading.attempt(() => addNode(node, text, reading), place);
  });
}

/** Unlike `JSON.parse`, this tells where each item is, and keeps a key that is given twice. */
function parse(text: string): { root?: Node; error?: ParseError } {
  const errors: ParseError[] = [];
  try {
    const root = parseTree(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
    return { root, error: errors[0] };
  } catch (error) {
    throw error instanceof RangeError ? unreadable('The JSON is nested too deeply.') : error;
  }
}

function describe({ error }: ParseError): string {
  const cause = printParseErrorCode(error).replace(/\B[A-Z]/g, ' $&');
  return `This is not valid JSON: ${cause.toLowerCase()}.`;
}

function findItems(root: Node): Node[] {
  if (root.type === 'array') return root.children ?? [];
  const lists = entriesOf(root).filter(({ value }) => value?.type === 'array');
  // The object around a list may have a name and a description too, so the list goes first.
  const ofItems = lists.filter(({ value }) => value?.children?.some(isItem));
  if (ofItems.length === 0 && isItem(root)) return [root];
  const found = ofItems.length > 0 ? ofItems : lists;
  if (found.length > 1) {
    const names = found.slice(0, 5).map(({ key }) => quote(key));
    throw unreadable(`It holds several lists (${names.join(', ')}). Give one in each file.`);
  }
  if (!found[0]) throw unreadable('It must hold a list of items, or an object with one list.');
  return found[0].value?.children ?? [];
}

function isItem(node: Node): boolean {
  return hasRequiredFields(entriesOf(node).map(({ key }) => key));
}

function entriesOf(node: Node): { key: string; value?: Node }[] {
  if (node.type !== 'object') return [];
  return (node.children ?? []).map(({ children: [key, value] = [] }) => ({
    key: String(key?.value),
    value,
  }));
}

function addNode(node: Node, text: string, reading: Reading): void {
  if (node.type !== 'object') {
    throw unreadable(`An item must be an object, not ${quote(getNodeValue(node))}.`);
  }
  const entries = entriesOf(node);
  const keys = entries.map(({ key }) => key);
  // A number is kept as it is written, since a title of 1.10 is not 1.1.
  const values = entries.map(({ value }): unknown =>
    value?.type === 'number'
      ? text.slice(value.offset, value.offset + value.length)
      : value && getNodeValue(value),
  );
  addItem(values, requireFields(keys, 'key'), reading);
}
