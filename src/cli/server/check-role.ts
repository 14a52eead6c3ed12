import { commandError } from '../command-error.js';
import type { ServerSettings } from '../settings/settings.js';

export interface RoleFlags {
  memory?: boolean;
  worker?: boolean;
  allowUnauthenticated?: boolean;
}

/** Refuses a division of work between processes under which some work would never be done. */
export function checkRole(flags: RoleFlags, settings: ServerSettings): void {
  const sharesStore = !flags.memory && settings.DATABASE_URL !== undefined;
  const runsNoBackground = settings.TURNFLOW_BACKGROUND_CONCURRENCY === 0;
  const shareIt = 'Set DATABASE_URL, and do not pass --memory.';
  if (flags.worker && !sharesStore) {
    throw commandError(`--worker needs the database that the servers use. ${shareIt}`);
  }
  if (flags.worker && runsNoBackground) {
    throw commandError('--worker has nothing to do with TURNFLOW_BACKGROUND_CONCURRENCY=0.');
  }
  if (flags.worker && flags.allowUnauthenticated) {
    throw commandError('--worker has no callers, so it takes no --allow-unauthenticated.');
  }
  if (runsNoBackground && !sharesStore) {
    throw commandError(
      'TURNFLOW_BACKGROUND_CONCURRENCY=0 leaves timers and recoveries to other processes, ' +
        `and none can reach this store. ${shareIt}`,
    );
  }
}
