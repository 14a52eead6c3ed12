import type { TextRows } from '../../storage/postgres/connections/connection.js';
import { escapeControls } from '../../text/plain-text.js';

// Types are known by their object ids in Postgres.
const BOOLEAN = 16;
const INTERVAL = 1186;
const JSON_TYPES = [114, 3802];
const NUMBER_TYPES = [20, 21, 23, 26, 700, 701, 1700];

/** A longer value is printed whole, but does not widen the other rows. */
const WIDEST_COLUMN = 100;
const WIDE = /[\p{Emoji_Presentation}\p{sc=Han}\u3000-\u30ff\uac00-\ud7a3\uff01-\uff60]/gu;

/**
 * Where a spreadsheet would begin a formula. One that splits at semicolons, tabs or bars finds our
 * quotes in the middle of a cell and ignores them, so each of those and each line may begin a cell.
 */
const BEFORE_FORMULA = /(?:^|[;|\t\n])(?=(?:"|[^\S\t\n])*[-=+@＝＋－＠])/g;

/** One line for each row, so that a value cannot pass itself off as further rows. */
export function toTable({ columns, rows }: TextRows): string {
  const lines = [columns.map(({ name }) => name), ...rows].map((row) => row.map(onOneLine));
  const widths = columns.map((_, index) => {
    const widest = lines.reduce((most, row) => Math.max(most, widthOf(row[index] ?? '')), 0);
    return Math.min(widest, WIDEST_COLUMN);
  });
  const pad = (cell: string, index: number): string => {
    const room = ' '.repeat(Math.max((widths[index] ?? 0) - widthOf(cell), 0));
    return NUMBER_TYPES.includes(columns[index]?.type ?? 0) ? room + cell : cell + room;
  };
  const [head, ...body] = lines.map((row) => row.map(pad).join(' | ').trimEnd());
  const rule = widths.map((width) => '-'.repeat(width)).join('-+-');
  return [head, rule, ...body, `(${rows.length} ${rows.length === 1 ? 'row' : 'rows'})`].join('\n');
}

/** Put together as text, so that no number loses a digit on its way through JavaScript. */
export function toJson({ columns, rows }: TextRows): string {
  const keys = distinct(columns.map(({ name }) => name)).map((key) => JSON.stringify(key));
  const objects = rows.map((row) => {
    const fields = columns.map(({ type }, at) => `${keys[at]}: ${jsonOf(row[at] ?? null, type)}`);
    return `\n  {${fields.join(', ')}}`;
  });
  return escapeControls(`[${objects.join(',')}${rows.length > 0 ? '\n' : ''}]`);
}

export function toCsv({ columns, rows }: TextRows): string {
  const head = columns.map(({ name }) => csvOf(name));
  const body = rows.map((row) => row.map((value, at) => csvOf(value, columns[at]?.type)));
  return [head, ...body].map((row) => row.join(',')).join('\n');
}

function onOneLine(value: string | null): string {
  return escapeControls(value ?? '')
    .replaceAll('\n', '\\n')
    .replaceAll('\t', '\\t');
}

function widthOf(text: string): number {
  return [...text.replace(/\p{Mark}/gu, '').replace(WIDE, '  ')].length;
}

function distinct(names: string[]): string[] {
  const taken = new Set<string>();
  for (const name of names) {
    let key = name;
    for (let count = 2; taken.has(key); count++) key = `${name}_${count}`;
    taken.add(key);
  }
  return [...taken];
}

function jsonOf(value: string | null, type: number): string {
  if (value === null) return 'null';
  if (type === BOOLEAN) return String(value === 't');
  if (JSON_TYPES.includes(type)) return value.replace(/[\r\n]/g, ' ');
  // JSON has no NaN or Infinity.
  return NUMBER_TYPES.includes(type) && /\d$/.test(value) ? value : JSON.stringify(value);
}

function csvOf(value: string | null, type = 0): string {
  if (value === null) return '';
  if (NUMBER_TYPES.includes(type) || type === INTERVAL) return value;
  const text = escapeControls(value.replaceAll('\r\n', '\n')).replace(BEFORE_FORMULA, "$&'");
  return text === '' || /[",;|\t\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
