import { readFileSync } from 'node:fs';
import { query } from '../../test/support/postgres-server.js';

const PAGE = new URL('../../docs/sql.md', import.meta.url);

/**
 * What docs/sql.md makes public, with its types in a migrated database: each table or view that
 * has a heading, and each function that is called. A view is public as a whole, and a table in the
 * columns that are listed under its heading.
 */
export async function reportSql(url) {
  const page = readFileSync(PAGE, 'utf8');
  const parts = [];
  for (const section of page.split(/^(?=#{2,3} )/m)) {
    const [, name] = /^### (\w+)$/m.exec(section) ?? [];
    if (name && name === name.toLowerCase()) parts.push(await describeRelation(url, name, section));
  }
  for (const name of new Set(page.match(/(?<=turnflow\.)\w+(?=\()/g))) {
    parts.push(await describeFunction(url, name));
  }
  return `${parts.join('\n\n')}\n`;
}

async function describeRelation(url, name, section) {
  const columns = await query(
    url,
    `select attname as name, relkind = 'v' as in_view,
            concat_ws(' ', attname, format_type(atttypid, atttypmod),
                      case when attnotnull then 'not null' end) as line
     from pg_attribute
     join pg_class on pg_class.oid = attrelid
     where attrelid = to_regclass($1) and attnum > 0 and not attisdropped
     order by attnum`,
    [`turnflow.${name}`],
  );
  if (columns.length === 0) throw missing(name);
  if (columns[0].in_view) return block(`view turnflow.${name}`, columns);

  const firstCells = section.match(/^\| `[^|]+/gm) ?? [];
  const listed = (firstCells.join('').match(/\w+/g) ?? []).map((wanted) => {
    const column = columns.find((one) => one.name === wanted);
    if (!column) throw missing(`${name}.${wanted}`);
    return column;
  });
  return block(`table turnflow.${name}`, listed);
}

async function describeFunction(url, name) {
  const overloads = await query(
    url,
    `select pg_get_function_arguments(oid) as takes, pg_get_function_result(oid) as gives
     from pg_proc
     where pronamespace = 'turnflow'::regnamespace and proname = $1
     order by takes`,
    [name],
  );
  if (overloads.length === 0) throw missing(`${name}()`);
  const describe = ({ takes, gives }) => {
    const columns = gives.replace(/^TABLE\((.*)\)$/, '$1').split(', ');
    return [`function turnflow.${name}(${takes})`, ...columns].join('\n  ');
  };
  return overloads.map(describe).join('\n\n');
}

function block(title, columns) {
  return [title, ...columns.map(({ line }) => line)].join('\n  ');
}

function missing(name) {
  return new Error(`docs/sql.md describes turnflow.${name}, which the migrations do not make.`);
}
