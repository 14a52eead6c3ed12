import type { Commit } from '../storage/commit.js';
import type { SessionStorage } from '../storage/session-storage.js';

/** A commit before its lease is added. */
export type StepCommit = Omit<Commit, 'token' | 'leaseMs'>;

/** What a running turn needs from storage. `commit` throws when the turn must stop. */
export interface TurnStore extends Pick<
  SessionStorage,
  'listMessages' | 'listSteps' | 'getEffect' | 'saveEffect'
> {
  commit(commit: StepCommit): Promise<void>;
}
