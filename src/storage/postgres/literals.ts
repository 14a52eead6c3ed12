// Arrays and rows in the text form that Postgres reads. They travel as parameters, never as SQL.

const PLAIN = /^[\w.:-]+$/;

/** Undefined is null. */
export type Field = string | number | boolean | undefined;

/** Elements that `rowElement` or `textElement` made, or numbers, as an array. */
export function arrayOf(elements: readonly (string | number)[]): string {
  return `{${elements.join(',')}}`;
}

export function textElement(text: string): string {
  return `"${text.replace(/["\\]/g, '\\$&')}"`;
}

/** Text in a row is quoted twice: once as the row's field, and again as part of an element. */
export function rowElement(fields: Field[]): string {
  let row = '';
  let separator = '';
  for (const field of fields) {
    row += separator + (typeof field === 'string' ? quoteTwice(field) : (field ?? ''));
    separator = ',';
  }
  return `"(${row})"`;
}

function quoteTwice(text: string): string {
  if (PLAIN.test(text)) return text;
  return `\\"${text.replace(/\\/g, '\\\\\\\\').replace(/"/g, '\\"\\"')}\\"`;
}
