import { readFileSync } from 'node:fs';

/** /proc counts in hundredths of a second, whatever the kernel's own tick. */
const TICK_MS = 10;

/** The user and system time of a process, with its threads and those of its children that ended. */
export function cpuMs(pid) {
  const stat = readFileSync(`/proc/${pid}/stat`, 'utf8');
  // The process's name comes in brackets, and may hold spaces.
  const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  return fields.slice(11, 15).reduce((sum, ticks) => sum + Number(ticks), 0) * TICK_MS;
}

/** The time of all of Postgres's processes: backends, writers, the checkpointer and autovacuum. */
export async function postgresCpuMs(database) {
  const rows = await database.query(
    `select pid from pg_stat_activity
     union select split_part(pg_read_file('postmaster.pid'), E'\\n', 1)::integer`,
  );
  try {
    return rows.reduce((sum, { pid }) => sum + cpuMs(pid), 0);
  } catch (error) {
    // One has just ended, and its time has passed to the first process.
    if (error.code === 'ENOENT' || error.code === 'ESRCH') return postgresCpuMs(database);
    throw error;
  }
}
