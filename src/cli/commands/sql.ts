import { text } from 'node:stream/consumers';
import {
  LONGEST_TIMEOUT_MS,
  MOST_ROWS,
  queryReadOnly,
  type ReadOnlyQuery,
  type ReadOnlyResult,
} from '../../storage/postgres/read-only-query.js';
import { pipedText } from '../client/piped-lines.js';
import { findDatabase } from '../find-database.js';
import { countFlag, durationFlag } from '../read-flags.js';
import { readSettings } from '../settings/read-settings.js';
import { storeSettings } from '../settings/settings.js';
import { askServer } from '../sql/ask-server.js';
import { toCsv, toJson, toTable } from '../sql/format-rows.js';

export interface SqlFlags {
  json?: boolean;
  csv?: boolean;
  maxRows: string;
  timeout: string;
}

export async function sql(given: string, flags: SqlFlags): Promise<void> {
  const maxRows = countFlag('--max-rows', flags.maxRows, MOST_ROWS);
  const timeoutMs = durationFlag(
    '--timeout',
    flags.timeout,
    '1ms',
    `${LONGEST_TIMEOUT_MS / 1000}s`,
  );
  const statement = given === '-' ? await text(pipedText(process.stdin)) : given;
  const result = await run({ statement, maxRows, timeoutMs });
  if (flags.json) console.log(toJson(result));
  else console.log(flags.csv ? toCsv(result) : toTable(result));
  if (result.truncated) {
    console.error(`There are more rows than these ${maxRows}. Raise --max-rows to see them.`);
  }
}

async function run(query: ReadOnlyQuery): Promise<ReadOnlyResult> {
  const database = await findDatabase(readSettings(storeSettings));
  if ('held' in database) return askServer(database, query);
  try {
    return await queryReadOnly(database, query);
  } finally {
    await database.close();
  }
}
