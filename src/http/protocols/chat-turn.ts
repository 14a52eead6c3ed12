import { createHash } from 'node:crypto';
import { isFinished } from '../../graph/frames/session-status.js';
import { isTurnflowError, TurnflowError } from '../../graph/turnflow-error.js';
import { isName } from '../../graph/values/names.js';
import type { AdmittedTurn } from '../../runner/events/event-streams.js';
import type { RunOptions, TurnOptions } from '../../runner/call-options.js';
import { canTakeBack } from '../../runner/turn/journal/take-back.js';
import type { TurnResult } from '../../storage/records.js';
import type { Session } from '../../storage/session.js';
import { Problem } from '../problem.js';
import { streamTurn } from '../requests/answer-turn.js';
import { checkBodySize, checkLength } from '../requests/limits.js';
import { sendMessage } from '../requests/send-message.js';
import type { AuthenticatedCall } from '../route.js';
import type { ShownEvent } from '../views/event.js';
import type { InlineFile } from './inline-file.js';
import { isStoredId } from './stored-chat.js';

/** The length of the ids that the AI SDK makes. An anonymous chat has no other secret. */
const SHORTEST_ANONYMOUS_ID = 16;

/** Begins the id of an answer to a confirmation, which is no message of the client's. */
const ANSWER_PREFIX = 'confirmation:';

/** All that is taken from a client's transcript: one message, or one answer to a confirmation. */
export interface Said {
  id: string;
  text: string | undefined;
  files: InlineFile[];
  confirmationId?: string | undefined;
  /**
   * Set when the id may have been sent before. Other content then replaces the earlier message. The
   * same content gets its earlier reply, except that `retry` tries a failed turn again, and
   * `regenerate` replaces an answer too.
   */
  again?: 'edit' | 'retry' | 'regenerate' | undefined;
}

export interface ChatTurn extends Said {
  sessionId: string;
  workflow: string | undefined;
  payload: unknown;
}

/** A button's answer, as the words that the workflow reads. */
export function answerTo(id: string, approved: boolean, reason?: string | null): Said {
  const refusal = reason?.trim() ? `No. ${reason}` : 'No';
  return {
    id: ANSWER_PREFIX + id,
    confirmationId: id,
    text: approved ? 'Yes' : refusal,
    files: [],
  };
}

/** Whether this very message is among the session's newest. */
export function hasArrived(session: Session, said: Said): boolean {
  return versionIn(session, said)?.startsWith(nameOf(session.id, said)) ?? false;
}

/** Takes the turn that a chat client asks for. However often it asks, each runs at most once. */
export async function streamChatTurn(
  call: AuthenticatedCall,
  turn: ChatTurn,
): Promise<AsyncIterable<ShownEvent>> {
  const { access, limits, notes } = call;
  if (access.isAnonymous && turn.sessionId.length < SHORTEST_ANONYMOUS_ID) {
    const rule = `random and at least ${SHORTEST_ANONYMOUS_ID} characters long`;
    throw new Problem('invalid_request', `Without credentials, a chat's id must be ${rule}.`);
  }
  checkLength('text', turn.text, limits);
  checkBodySize(Buffer.byteLength(JSON.stringify(turn.payload ?? null)), limits, 'maxBodyBytes');
  notes.content = turn.text;
  return streamTurn(call, (options) => new Sending(call, turn).take(options));
}

/** One message on its way. Each version of it has idempotency keys of its own. */
class Sending {
  /** The id as the session keeps it. */
  private readonly id: string;
  /** Begins the name of each version that has this id and this content. */
  private readonly name: string;

  constructor(
    private readonly call: AuthenticatedCall,
    private readonly turn: ChatTurn,
  ) {
    this.id = storedIdOf(turn);
    this.name = nameOf(turn.sessionId, turn);
  }

  async take(options: TurnOptions): Promise<TurnResult> {
    const { call, turn, name } = this;
    if (!turn.again) return this.send(name, options);
    const found = await call.runner.storage.get(turn.sessionId);
    const session = call.access.isLocal || found?.owner === call.access.owner ? found : undefined;
    const earlier = versionIn(session, turn);
    const replyCount = session?.replyCount ?? 0;
    const fresh = `${name}@${replyCount}`;
    if (earlier !== undefined && !earlier.startsWith(name)) return this.send(fresh, options);
    if (turn.again === 'edit') return this.send(earlier ?? name, options);
    if (earlier === undefined && isStoredId(turn.id)) {
      // Its key is not known, so it would run a second time.
      const detail = 'That answer cannot be regenerated. Send the message as a new one.';
      throw new Problem('invalid_request', detail);
    }

    const failedAnswer = session?.status === 'Error' && this.newestAnswerIn(session);
    if (failedAnswer) return this.sendPastFailures(failedAnswer, replyCount, options, 1);
    if (turn.again === 'regenerate' && session && this.mayReplace(session)) {
      const guard = (current: Session): void => {
        if (!this.mayReplace(current)) throw new TurnflowError('session_stale', 'It has moved on.');
      };
      try {
        return await this.send(fresh, { ...options, guard });
      } catch (error) {
        const hasMovedOn = (['session_stale', 'session_finished'] as const).some((code) =>
          isTurnflowError(error, code),
        );
        if (!hasMovedOn) throw error;
      }
    }
    return this.sendPastFailures(earlier ?? name, replyCount, options);
  }

  /** To its client, what follows a confirmation by button is still the answer to this message. */
  private newestAnswerIn({ progress: { named = [] } }: Session): string | undefined {
    const own = named.findLast(({ id }) => !id.startsWith(ANSWER_PREFIX));
    return own?.id === this.id && own !== named.at(-1) ? named.at(-1)?.version : undefined;
  }

  /** The newest message of a failed session is retried, which keeps what its turn has done. */
  private mayReplace(session: Session): boolean {
    const graph = this.call.runner.graphs.find(({ id }) => id === session.graphId);
    const hasFailed = session.status === 'Error' && session.progress.named?.at(-1)?.id === this.id;
    if (!graph || hasFailed || isFinished(session.status)) return false;
    return canTakeBack(session, graph, this.id);
  }

  private send(
    version: string,
    options: Pick<RunOptions, 'guard'> & TurnOptions,
  ): Promise<TurnResult> {
    const { call, turn } = this;
    const { sessionId, workflow, text: input, payload, files, confirmationId } = turn;
    const create = confirmationId === undefined;
    const message = { sessionId, workflow, input, payload, confirmationId, create };
    const sent = { named: { id: this.id, version }, ...options, ...this.keyed(version, 0) };
    if (files.length === 0) return sendMessage(call, message, sent);
    const upload = call.runner.beginUpload();
    return upload.during(async () => {
      await upload.addAll(files);
      return sendMessage(call, { ...message, upload }, sent);
    });
  }

  /**
   * Goes past the tries that have failed, which all lie within the first `replyCount` replies. The
   * next one runs, unless it has an answer already.
   */
  private async sendPastFailures(
    version: string,
    replyCount: number,
    options: TurnOptions,
    first = 0,
  ): Promise<TurnResult> {
    const { call, turn } = this;
    for (let retries = first; ; retries++) {
      let ended: AdmittedTurn | undefined;
      const onAdmitted = (admitted: AdmittedTurn): void => {
        if (admitted.replySeq <= replyCount) ended = admitted;
        else options.onAdmitted?.(admitted);
      };
      const own = { ...options, onAdmitted };
      const result = await (retries === 0
        ? this.send(version, own)
        : call.runner.retry(turn.sessionId, { ...own, ...this.keyed(version, retries) }));
      if (ended && result.error) continue;
      if (ended) options.onAdmitted?.(ended);
      return result;
    }
  }

  private keyed(version: string, retries: number): TurnOptions {
    const { owner, caller } = this.call.access;
    return {
      caller,
      idempotency: { key: `${version}:${retries}`, caller: owner, request: version },
    };
  }
}

function storedIdOf({ id }: Said): string {
  return isName(id) ? id : digestOf([JSON.stringify(id)]);
}

function nameOf(sessionId: string, { id, text, files }: Said): string {
  const described = files.map(({ name, mediaType, content }) => [name, mediaType, content.length]);
  const head = JSON.stringify([sessionId, id, text, ...described]);
  return `chat:${digestOf([head, ...files.map(({ content }) => content)])}`;
}

function versionIn(session: Session | undefined, said: Said): string | undefined {
  const id = storedIdOf(said);
  return session?.progress.named?.findLast((one) => one.id === id)?.version;
}

function digestOf(pieces: (string | Buffer)[]): string {
  const hash = createHash('sha256');
  for (const piece of pieces) hash.update(piece);
  return hash.digest('base64url');
}
