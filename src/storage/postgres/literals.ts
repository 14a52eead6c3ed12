// Arrays and rows in the text form that Postgres reads. They travel as parameters, never as SQL.

const PLAIN = /^[\w.:-]+$/;
const CONTROL = /[^ -\uffff]/;
const BETWEEN_CONTROLS = /[ -\uffff]+/g;

/** Undefined is null. */
export type Field = string | number | boolean | undefined;

/** Elements that `rowElement` or `textElement` made, or numbers, as an array. */
export function arrayOf(elements: readonly (string | number)[]): string {
  return `{${elements.join(',')}}`;
}

export function textElement(text: string): string {
  return `"${escape(text)}"`;
}

export function rowElement(fields: Field[]): string {
  let row = '';
  let separator = '';
  for (const field of fields) {
    row += separator + fieldOf(field);
    separator = ',';
  }
  return `"(${row})"`;
}

function fieldOf(field: Field): string | number | boolean {
  if (field === undefined || field === null) return '';
  if (typeof field === 'number' || typeof field === 'boolean') return field;
  // An object can come only from a session made by hand, and must not spill into other fields.
  const text = typeof field === 'string' ? field : JSON.stringify(field);
  if (PLAIN.test(text)) return text;
  // Quoted as the row's field, and escaped again as part of the array's element.
  return escape(textElement(text));
}

/**
 * Puts a backslash before each quote and backslash. JSON.stringify does that ten times as fast as
 * `replace`, but must see no control or half surrogate, whose escapes Postgres would not know.
 */
function escape(given: string): string {
  const text = given.toWellFormed();
  return CONTROL.test(text) ? text.replace(BETWEEN_CONTROLS, asInJson) : asInJson(text);
}

function asInJson(text: string): string {
  return JSON.stringify(text).slice(1, -1);
}
