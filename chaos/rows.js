import { query } from '../test/support/postgres-server.js';

const PAGE = 500;

/**
 * Gives each item with its rows, a page at a time, so that a long run is never read in whole.
 * The statement takes a list of keys as $1, and names each row's in a column `key`.
 */
export async function* withRows(url, statement, items, keyOf) {
  for (let from = 0; from < items.length; from += PAGE) {
    const page = items.slice(from, from + PAGE);
    const rows = groupBy(await query(url, statement, [page.map(keyOf)]), ({ key }) => key);
    for (const item of page) yield [item, rows.get(keyOf(item)) ?? []];
  }
}

/** `Map.groupBy`, which Node 20 lacks. */
export function groupBy(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(item);
  }
  return groups;
}
