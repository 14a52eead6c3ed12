import type { Caller } from '../../graph/context.js';
import type { Graph } from '../../graph/graph.js';
import { copyJson } from '../../graph/values/json.js';
import { isFinished } from '../../graph/frames/session-status.js';
import { hasContent } from '../../graph/frames/trigger.js';
import { TurnflowError } from '../../graph/turnflow-error.js';
import { saveRefusal } from '../../storage/check-session.js';
import { applyCommit, inIdOrder } from '../../storage/commit.js';
import type { SeqRange } from '../../storage/queries.js';
import { noRecords, type Records, type TurnResult } from '../../storage/records.js';
import { originOf } from '../../storage/session-origin.js';
import type { SessionStorage } from '../../storage/session-storage.js';
import type { Session } from '../../storage/session.js';
import { sessionFinished } from '../claim/claims.js';
import { pause } from '../abortable.js';
import { Effects } from '../turn/step/effects.js';
import { fitSession } from './fit-session.js';
import { silentLogger } from '../logger.js';
import { runTurn } from '../turn/run-turn.js';
import { DEFAULT_MAX_STATE_BYTES } from '../runner-options.js';
import { messageTrigger, toCaller, type MessageOptions } from '../claim/parse-trigger.js';
import type { TurnStore } from '../turn/journal/journal.js';

export interface ExecuteOptions extends MessageOptions {
  /**
   * Where to read earlier messages, steps and effects. It is never written to. Needed only for a
   * session that did not come straight from a built-in store's `get` or `save`.
   */
  storage?: SessionStorage | undefined;
  /** For `ctx.caller`. Default: the session's owner, with no roles. */
  caller?: Caller | undefined;
}

/**
 * Runs one turn on a session object, and changes that object; `storage.save(session)` then stores
 * the turn. There is no lease and no crash safety: two callers can run the same turn, and a turn
 * that is not saved is forgotten, its `ctx.once` records too. Approvals and timers need a runner.
 */
export async function executeSession(
  graph: Graph,
  session: Session,
  options: ExecuteOptions = {},
): Promise<TurnResult> {
  if (isFinished(session.status)) throw sessionFinished(session.id);
  if (session.status === 'Running') throw saveRefusal('busy', session.id);
  if (session.graphId !== graph.id) {
    const message = `The session belongs to graph "${session.graphId}", not "${graph.id}".`;
    throw new TurnflowError('invalid_argument', message, { sessionId: session.id });
  }
  if ((options as { attachments?: unknown[] }).attachments?.length) {
    throw new TurnflowError('invalid_argument', 'Attachments need a runner: use runner.run.');
  }
  const trigger = {
    caller: toCaller(options.caller, session.owner),
    ...messageTrigger(options, graph),
  };
  const tree = fitSession(graph, session);
  const now = new Date().toISOString();
  const unsaved = (session.unsaved ??= noRecords());
  if (trigger.kind === 'message' && hasContent(trigger)) {
    const { input: content = '', payload } = trigger;
    const message = { role: 'user', content, payload, isResponse: false, createdAt: now } as const;
    unsaved.messages.push({ ...copyJson(message), seq: ++session.messageCount });
  }
  // As a claim would: until the turn ends, this object can be neither executed again nor saved.
  session.status = 'Running';
  session.frames = inIdOrder(session.frames);
  const { result } = await runTurn({
    claimed: { session: { ...session }, trigger, tries: 1, now },
    tree,
    store: detachedStore(session, unsaved, options.storage ?? originOf(session)),
    signal: new AbortController().signal,
    pause,
    effects: new Effects(),
    logger: silentLogger,
    maxStateBytes: DEFAULT_MAX_STATE_BYTES,
    emit: () => {},
  });
  return result;
}

/** Writes to the session object, and reads from it first and from its store second. */
function detachedStore(session: Session, unsaved: Records, storage?: SessionStorage): TurnStore {
  const effects = new Map(unsaved.effects.map((effect) => [effect.key, effect]));

  function past(): SessionStorage {
    if (storage) return storage;
    const message = "To read this session's past, pass its store: executeSession(…, { storage }).";
    throw new TurnflowError('invalid_argument', message, { retryable: false });
  }

  async function read<Row extends { seq: number }>(
    rows: Row[],
    total: number,
    { after = 0, limit = Infinity }: SeqRange = {},
    list: (storage: SessionStorage, range: SeqRange) => Promise<Row[]>,
  ): Promise<Row[]> {
    const savedWanted = Math.min(total - rows.length - after, limit);
    const saved = savedWanted > 0 ? await list(past(), { after, limit: savedWanted }) : [];
    return [...saved, ...copyJson(rows.filter(({ seq }) => seq > after))].slice(0, limit);
  }

  return {
    listMessages: (id, range) =>
      read(unsaved.messages, session.messageCount, range, (from, r) => from.listMessages(id, r)),
    listSteps: (id, range) =>
      read(unsaved.steps, session.stepCount, range, (from, r) => from.listSteps(id, r)),
    async getEffect(id, key) {
      const own = effects.get(key);
      // Without a look at the saved records, an effect that must never repeat would.
      return own ?? (session.version === 0 ? undefined : past().getEffect(id, key));
    },
    getAttachment: async (...key) =>
      session.version === 0 ? undefined : past().getAttachment?.(...key),
    getAttachmentChunk: async (...key) => past().getAttachmentChunk?.(...key),
    supportsFullApprovals: () => !storage || (storage.supportsFullApprovals?.() ?? false),
    supportsAppend: () => !storage || (storage.supportsAppend?.() ?? false),
    async saveEffect(_id, effect) {
      unsaved.effects.push(effect);
      effects.set(effect.key, effect);
      return effect;
    },
    async commit(commit) {
      Object.assign(session, applyCommit(session, { ...copyJson(commit), token: '', leaseMs: 0 }));
      for (const kind of Object.keys(unsaved) as (keyof Records)[]) {
        (unsaved[kind] as unknown[]).push(...copyJson(commit.records[kind]));
      }
    },
  };
}
