import { messageOf } from '../../graph/turnflow-error.js';
import { pruneSessions } from '../../storage/postgres/prune-sessions.js';
import { commandError } from '../command-error.js';
import { findDatabase } from '../find-database.js';
import { countFlag, durationFlag } from '../read-flags.js';
import { readSettings } from '../settings/read-settings.js';
import { storeSettings } from '../settings/settings.js';

export interface PruneFlags {
  olderThan: string;
  workflow?: string;
  batchSize: string;
  dryRun?: boolean;
}

export async function prune(flags: PruneFlags): Promise<void> {
  const options = {
    olderThanMs: durationFlag('--older-than', flags.olderThan, '0s', '36500d'),
    batchSize: countFlag('--batch-size', flags.batchSize, 10_000),
    graphId: flags.workflow,
    dryRun: flags.dryRun === true,
  };
  const database = await findDatabase(readSettings(storeSettings));
  if ('held' in database) {
    throw commandError(
      `${database.held}\nStop it, run this command again, then start it. ` +
        'To prune while a server runs, give both the DATABASE_URL of a Postgres server.',
    );
  }

  const total = { sessions: 0, completed: 0, messages: 0, steps: 0, approvals: 0 };
  try {
    for await (const batch of pruneSessions(database, options)) {
      if (batch.status === 'Completed') total.completed += batch.sessions;
      for (const kind of ['sessions', 'messages', 'steps', 'approvals'] as const) {
        total[kind] += batch[kind];
      }
    }
  } catch (error) {
    const erased = counted(options.dryRun ? 0 : total.sessions, 'session');
    throw commandError(`Pruning stopped with ${erased} erased: ${messageOf(error)}`);
  } finally {
    await database.close();
  }
  console.log(
    `${options.dryRun ? 'Would erase' : 'Erased'} ${counted(total.sessions, 'session')} ` +
      `(${total.completed} completed, ${total.sessions - total.completed} cancelled), with ` +
      `${counted(total.messages, 'message')}, ${counted(total.steps, 'step')} and ` +
      `${counted(total.approvals, 'approval')}.`,
  );
}

function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}
