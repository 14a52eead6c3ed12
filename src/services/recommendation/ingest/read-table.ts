import { addItem } from './add-item.js';
import { columnCheck } from './check-columns.js';
import { findFields, hasRequiredFields, requireFields } from './field-names.js';
import { parseRows, widthOf, type Row } from './parse-rows.js';
import { unreadable, type Reading } from './reading.js';

const DELIMITERS = [',', ';', '\t', '|'];
const ROWS_TO_FIND_HEADER = 30;
const MAX_NOTED_ROWS = 5;
const OPEN_QUOTE = 'A quote (") opens a cell and does not close it. Inside a cell, write it as "".';

interface Header extends Row {
  delimiter: string;
}

/** Whether text has a header with a title and an overview. Markdown's own tables do not count. */
export function isTable(text: string): boolean {
  const header = findHeader(text);
  return header !== undefined && header.delimiter !== '|' && hasRequiredFields(header.cells);
}

export function readTable(text: string, reading: Reading): void {
  const header = findHeader(text);
  if (!header) return reading.fault(OPEN_QUOTE, 'row 1');
  reading.attempt(() => readRows(text, header, reading), placeOf(header));
}

function readRows(text: string, header: Header, reading: Reading): void {
  const positions = requireFields(header.cells, 'column');
  const { rows: all, broken } = parseRows(text, header.delimiter);
  // Exports that were joined together repeat their header.
  const isHeader = ({ cells }: Row): boolean =>
    header.cells.every((name, column) => name === (cells[column] ?? ''));
  const rows = all.slice(header.number).filter((row) => widthOf(row) > 0 && !isHeader(row));
  const doubtAbout = columnCheck(header, rows, header.delimiter, text.split('\n'));
  let noted = 0;
  for (const row of rows) {
    const doubt = doubtAbout(row);
    reading.attempt(() => {
      // What a short row lacks says more than the count of its cells.
      const isShort = row.cells.length < widthOf(header);
      if (!doubt?.isLikely || isShort) addItem(row.cells, positions, reading);
      if (doubt?.isLikely) throw unreadable(doubt.message);
      if (doubt && ++noted <= MAX_NOTED_ROWS)
        reading.notes.add(`${placeOf(row)}: ${doubt.message}`);
    }, placeOf(row));
  }
  if (noted > MAX_NOTED_ROWS) reading.notes.add(`There are ${noted} such rows in all.`);
  if (broken) reading.fault(OPEN_QUOTE, placeOf(broken));
}

/**
 * The first row that names a title and an overview, under any delimiter. Failing that, the row that
 * comes nearest, so that the message can list its columns.
 */
function findHeader(text: string): Header | undefined {
  const declared = /^"?sep=([^"\n])/i.exec(text)?.[1];
  const candidates = (declared ? [declared] : DELIMITERS)
    .flatMap((delimiter) =>
      parseRows(text, delimiter, ROWS_TO_FIND_HEADER).rows.map((row) => ({ ...row, delimiter })),
    )
    .sort((a, b) => a.line - b.line);
  const known = (row: Row): number => Object.keys(findFields(row.cells)).length;
  const isSplit = (row: Row): number => Math.min(widthOf(row), 2);
  return (
    candidates.find((row) => hasRequiredFields(row.cells)) ??
    candidates.sort((a, b) => isSplit(b) - isSplit(a) || known(b) - known(a))[0]
  );
}

function placeOf({ number, line }: Omit<Row, 'cells'>): string {
  return number === line ? `row ${number}` : `row ${number} (line ${line})`;
}
