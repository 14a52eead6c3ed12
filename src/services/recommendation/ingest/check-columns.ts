import { widthOf, type Row } from './parse-rows.js';
import { quote } from './reading.js';

/** Why a row's cells may be under the wrong columns. One that is not likely is only noted. */
export interface Doubt {
  message: string;
  isLikely: boolean;
}

/**
 * Gives a check for shifted cells. Counting them is not enough: some programs end every row in a
 * delimiter, and others leave off the empty cells at its end. So a row is held against the others.
 */
export function columnCheck(
  header: Row,
  rows: Row[],
  delimiter: string,
  lines: string[],
): (row: Row) => Doubt | undefined {
  const width = widthOf(header);
  const mend = `Put quotes around a cell that holds ${JSON.stringify(delimiter)}.`;
  const full = rows.filter(({ cells }) => cells.length >= width);
  const areAlike = rows.every(({ cells }) => cells.length === rows[0]?.cells.length);
  const writesEmptyEnds = full.some((row) => widthOf(row) < width);
  const shapes = header.cells.map(
    (_, column) => new Set(full.map(({ cells }) => shapeOf(cells[column]))),
  );

  /** Prose has a space after its commas, and a program writes none after its delimiters. */
  const isSpaced = ({ cells, line }: Row, column: number): boolean =>
    /^\p{L}/u.test(cells[column] ?? '') &&
    Boolean(lines[line - 1]?.includes(`${cells[column - 1]}${delimiter} ${cells[column]}`));
  const isSpacedByHabit = header.cells.map(
    (_, column) =>
      isSpaced(header, column) || (rows.length > 1 && rows.every((row) => isSpaced(row, column))),
  );

  function findSplit(row: Row): Doubt | undefined {
    const { cells } = row;
    const at = cells.findIndex((_, one) => one > 0 && !isSpacedByHabit[one] && isSpaced(row, one));
    if (at === -1 || !/[,;]/.test(delimiter)) return undefined;
    const [before = '', after = ''] = cells.slice(at - 1);
    return {
      message: `${quote(after)} follows a space, and may belong to the cell before it. ${mend}`,
      isLikely: /^\p{Ll}\S* \S/u.test(after) && /[^.!?]$/.test(before) && isTight(row),
    };
  }

  function isTight({ line }: Row): boolean {
    return new RegExp(`${delimiter}(?! )`).test(lines[line - 1] ?? '');
  }

  function isMisplaced(cell: string, column: number): boolean {
    const shape = shapeOf(cell);
    const isLater = shapes.slice(column + 1).some((later) => later.has(shape));
    return shape !== 'empty' && isLater && !shapes[column]?.has(shape);
  }

  return (row) => {
    const { cells } = row;
    const count = `It has ${cells.length} cells, and the header has ${width}.`;
    const overflows = widthOf(row) > width;
    if (cells.length > header.cells.length && (overflows || !areAlike)) {
      return { message: `${count} ${mend}`, isLikely: true };
    }
    const split = findSplit(row);
    if (split?.isLikely) return split;
    if (cells.length < width) {
      const isLikely = writesEmptyEnds || cells.some(isMisplaced);
      const outcome = isLikely ? 'Give every cell, even an empty one.' : 'The last count as empty.';
      return { message: `${count} ${outcome}`, isLikely };
    }
    if (!overflows) return split;
    const message = `Cells after ${quote(header.cells[width - 1])} have no header: left out.`;
    return { message, isLikely: false };
  };
}

function shapeOf(cell = ''): 'empty' | 'number' | 'link' | 'name' | 'prose' {
  if (cell.trim() === '') return 'empty';
  if (/^[\d\s.,/:-]+$/.test(cell)) return 'number';
  if (/^https?:/i.test(cell)) return 'link';
  return /^(\S+\s+){2}\S/.test(cell) ? 'prose' : 'name';
}
