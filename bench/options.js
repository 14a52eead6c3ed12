import { parseArgs } from 'node:util';

const { values, positionals } = parseArgs({
  options: { quick: { type: 'boolean', default: false } },
  allowPositionals: true,
});

/** The measures that were asked for by name. */
export const chosen = positionals;

/** A quick run shows that the harness works. Its figures mean nothing. */
export const isQuick = values.quick;

export const sized = (full, quick) => (isQuick ? quick : full);
