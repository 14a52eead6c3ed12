import pg from 'pg';

const pool = new pg.Pool({ connectionString: process.env.DATABASE_URL });
await pool.query('create table if not exists sessions (id text primary key, state jsonb not null)');

export async function readState(id) {
  const text = 'select state from sessions where id = $1';
  const { rows } = await pool.query({ name: 'read', text, values: [id] });
  return rows[0]?.state ?? {};
}

export async function writeState(id, state) {
  const text =
    'insert into sessions values ($1, $2) on conflict (id) do update set state = excluded.state';
  await pool.query({ name: 'write', text, values: [id, state] });
}
