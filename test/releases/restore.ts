import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { brotliDecompressSync, constants } from 'node:zlib';
import { PostgresSessionStorage } from 'turnflow';
import { query } from '../support/postgres-server.js';
import { createDatabase, scratchFolder } from '../support/stores.js';

/** The texts of a format's migrations in one folder, in order. */
export function migrationsOf(format, folder = '') {
  const place = new URL(`migrations/${folder}`, format);
  return readdirSync(place)
    .filter((name) => name.endsWith('.sql'))
    .sort()
    .map((name) => readFileSync(new URL(name, place), 'utf8'));
}

function sqlOf(format, { hasPgvector }) {
  const rows = readFileSync(new URL('rows.sql', format), 'utf8');
  const texts = ['create schema turnflow', ...migrationsOf(format)];
  if (rows.includes('create table recommendation.migrations')) {
    texts.push('create schema recommendation', ...migrationsOf(format, 'recommendation/'));
    if (hasPgvector) texts.push(...migrationsOf(format, 'recommendation/vectors/'));
  }
  return [...texts, rows].join('\n;\n');
}

/** The tests' Postgres server has no pgvector, so SQL with vectors is loaded into PGlite. */
export async function restoreWithPgvector(format) {
  const { PGlite } = await import('@electric-sql/pglite');
  const { vector } = await import('@electric-sql/pglite-pgvector');
  const folder = await scratchFolder();
  const database = await PGlite.create(join(folder, 'pgdata'), { extensions: { vector } });
  await database.exec(sqlOf(format, { hasPgvector: true })).finally(() => database.close());
  return PostgresSessionStorage.embedded(folder);
}

/** Each rebuilds the database of a format's folder, and only then lets today's code open it. */
export const restore = {
  async Postgres(format) {
    const url = await createDatabase();
    await query(url, sqlOf(format, { hasPgvector: false }));
    return PostgresSessionStorage.connect(url);
  },

  async 'the embedded database'(format) {
    const input = brotliDecompressSync(readFileSync(new URL('embedded.tar.br', format)), {
      params: { [constants.BROTLI_DECODER_PARAM_LARGE_WINDOW]: 1 },
      chunkSize: 2 ** 20,
    });
    const folder = await scratchFolder();
    execFileSync('tar', ['-xmf', '-'], { cwd: folder, input });
    return PostgresSessionStorage.embedded(folder);
  },
};
