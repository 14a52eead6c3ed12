import { chown, copyFile, mkdir, readdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import pg from 'pg';
import { query, startPostgres } from '../test/support/postgres-server.js';
import { until } from '../test/support/until.js';

const SLOT = 'standby';
const PATIENCE_MS = 120_000;
/** What a base backup leaves out. The standby streams its log, but needs the timelines' history. */
const LEFT_OUT =
  /^postmaster\.|^backup_label|^pg_replslot\/|^pg_wal\/[\dA-F]{24}(?!\.history)|pg_internal\.init/;

/** A primary with a synchronous standby. `url` and `port` are the present primary's. */
export async function startDatabase(onStop) {
  let primary = await startPostgres({ durable: true });
  let standby;
  onStop(() => Promise.all([primary.stop(), standby?.stop()]));

  /** Waits until commits wait for the standby, and it has all that was written before. */
  async function inStep() {
    const isSync = `select from pg_stat_replication where sync_state = 'sync' and flush_lsn >= $1`;
    const reaches = (lsn) => until(() => hasRows(primary, isSync, [lsn]), PATIENCE_MS);
    await reaches('0/0');
    const [{ lsn }] = await query(primary.url, 'select pg_current_wal_flush_lsn() as lsn');
    await reaches(lsn);
  }

  async function addStandby() {
    standby = await startPostgres({ durable: true, fill: (...into) => backUp(primary, ...into) });
    await configure(primary, 'synchronous_standby_names', '*');
    await inStep();
  }

  await addStandby();
  return {
    get url() {
      return primary.url;
    },
    get port() {
      return primary.port;
    },
    crash: () => primary.crash(),
    /** A restarted primary shows commits that its standby lacks, so no failover may come first. */
    start: () => primary.start().then(inStep),
    addStandby,
    /** Stops the standby's stream, and says whether a commit then came to wait for it in vain. */
    async partFromStandby(pause) {
      await configure(standby, 'primary_conninfo', '');
      const stuck = `select from pg_stat_activity
                     where wait_event = 'SyncRep' and not exists (select from pg_stat_replication)`;
      for (let polls = 0; polls < 100; polls++) {
        if (await hasRows(primary, stuck)) return true;
        await pause(40);
      }
      return false;
    },
    /** The old primary is thrown away, with whatever it alone had. */
    async promoteStandby() {
      const [{ promoted }] = await query(standby.url, 'select pg_promote() as promoted');
      if (!promoted) throw new Error('The standby was not promoted within a minute.');
      await primary.stop();
      [primary, standby] = [standby, undefined];
    },
  };
}

const hasRows = async ({ url }, ...statement) => (await query(url, ...statement)).length > 0;

async function configure({ url }, setting, value) {
  await query(url, `alter system set ${setting} = '${value}'`);
  await query(url, 'select pg_reload_conf()');
}

/** Copies a running server into a standby's folder. The packaged Postgres has no pg_basebackup. */
async function backUp(primary, data, { uid = -1, gid = -1 }) {
  const own = (path) => chown(join(data, path), uid, gid);

  async function copy(folder) {
    await mkdir(join(data, folder), { mode: 0o700 });
    await own(folder);
    for (const entry of await readdir(join(primary.data, folder), { withFileTypes: true })) {
      const path = join(folder, entry.name);
      if (LEFT_OUT.test(path)) continue;
      try {
        if (entry.isDirectory()) await copy(path);
        else await copyFile(join(primary.data, path), join(data, path)).then(() => own(path));
      } catch (error) {
        // The server may remove a file meanwhile, and the log then does so too.
        if (error.code !== 'ENOENT') throw error;
      }
    }
  }

  // A backup lasts as long as the connection that began it.
  const client = new pg.Client({ connectionString: primary.url });
  await client.on('error', () => {}).connect();
  try {
    await client.query('select pg_create_physical_replication_slot($1, true)', [SLOT]);
    await client.query(`select pg_backup_start('standby', fast => true)`);
    await copy('.');
    const { rows } = await client.query('select labelfile from pg_backup_stop(false)');
    const files = {
      backup_label: rows[0].labelfile,
      'standby.signal': '',
      'postgresql.auto.conf': `
        primary_conninfo = 'host=127.0.0.1 port=${primary.port} user=postgres'
        primary_slot_name = '${SLOT}'
        wal_retrieve_retry_interval = '100ms'`,
    };
    for (const [name, text] of Object.entries(files)) {
      await writeFile(join(data, name), text);
      await own(name);
    }
  } finally {
    await client.end();
  }
}
