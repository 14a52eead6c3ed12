import { CsvError, parse, type Options } from 'csv-parse/sync';

export interface Row {
  cells: string[];
  /** As a spreadsheet counts, from 1 and with blank rows. */
  number: number;
  /** Where the row begins. It runs ahead of `number` after a cell that holds line breaks. */
  line: number;
}

export interface Rows {
  rows: Row[];
  /** The row whose open quote leaves the rest unreadable. */
  broken?: Omit<Row, 'cells'>;
}

const STRICT = { trim: true };
/** Files typed by hand, and most TSV, have bare quotes inside their cells. */
const RELAXED = { ltrim: true, relax_quotes: true };

/** Splits text into rows, or only the first `limit` of them. */
export function parseRows(text: string, delimiter: string, limit?: number): Rows {
  const options = { delimiter, to: limit, record_delimiter: '\n', relax_column_count: true };
  const strict = parseWith(text, { ...options, ...STRICT });
  if (!strict.broken) return strict;

  // A quote that was never closed would pair with a later one and swallow the rows between them,
  // so a row of several lines must be quoted properly.
  const relaxed = parseWith(text, { ...options, ...RELAXED });
  const lines = text.split('\n');
  const at = relaxed.rows.findIndex(({ cells, line }) => {
    const height = heightOf(cells);
    if (height === 1) return false;
    const source = lines.slice(line - 1, line - 1 + height).join('\n');
    return parseWith(source, { ...options, ...STRICT }).broken;
  });
  return at === -1 ? relaxed : { rows: relaxed.rows.slice(0, at), broken: relaxed.rows[at] };
}

/** The number of cells up to the last that holds something. */
export function widthOf({ cells }: Row): number {
  let width = cells.length;
  while (width > 0 && cells[width - 1]?.trim() === '') width--;
  return width;
}

function parseWith(text: string, options: Options): Rows {
  const rows: Row[] = [];
  let line = 1;
  const keep = (cells: string[]): null => {
    rows.push({ cells, number: rows.length + 1, line });
    line += heightOf(cells);
    return null;
  };
  try {
    parse(text, { ...options, on_record: keep });
    return { rows };
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    return { rows, broken: { number: rows.length + 1, line } };
  }
}

function heightOf(cells: string[]): number {
  return cells.join('').split('\n').length;
}
