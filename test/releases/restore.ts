import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { brotliDecompressSync, constants } from 'node:zlib';
import { PostgresSessionStorage } from 'turnflow';
import { query } from '../support/postgres-server.js';
import { createDatabase, scratchFolder } from '../support/stores.js';

/** Each rebuilds the database of a format's folder, and only then lets today's code open it. */
export const restore = {
  async Postgres(format) {
    const migrations = readdirSync(new URL('migrations/', format))
      .filter((name) => name.endsWith('.sql'))
      .sort()
      .map((name) => `migrations/${name}`);
    const texts = [...migrations, 'rows.sql'].map((path) => readFileSync(new URL(path, format)));
    const url = await createDatabase();
    await query(url, ['create schema turnflow', ...texts].join('\n;\n'));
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
