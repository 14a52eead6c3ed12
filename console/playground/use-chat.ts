import { useEffect, useRef, useState } from 'preact/hooks';
import { ApiError, newIdempotencyKey, problemOf, streamTurn } from '../api/client.js';
import { useSession, useSteps } from '../api/use-session.js';
import { advance, type LiveTurn } from './live-turn.js';

export interface Draft {
  content?: string;
  payload?: unknown;
}

/** A stored session with the turn that is streaming laid over it. */
export function useChat(
  workflow: string,
  sessionId: string | undefined,
  onStart: (id: string) => void,
) {
  const session = useSession(sessionId);
  const stored = useSteps(session.data);
  const [turn, setTurn] = useState<LiveTurn>();
  const [failure, setFailure] = useState<string>();
  const unanswered = useRef<{ draft: string; body: object; key: string } | undefined>(undefined);

  useEffect(() => {
    if (turn?.sessionId && !sessionId) onStart(turn.sessionId);
  }, [turn?.sessionId]);

  // The streamed text stays until a read that began after the turn can replace it.
  const isStored = turn?.endedAt !== undefined && (session.askedAt ?? 0) >= turn.endedAt;
  const live = isStored ? undefined : turn;
  const history = session.data?.context.chat_history.messages ?? [];
  const steps = stored.data ?? [];
  const lastSeq = steps.at(-1)?.seq ?? 0;

  /** Gives whether the server took the message. */
  async function send(draft: Draft): Promise<boolean> {
    // Sending the same again after a lost reply joins the first turn, and takes no second one.
    if (unanswered.current?.draft !== JSON.stringify(draft)) {
      const body = { ...draft, ...(sessionId ? { session_id: sessionId } : { workflow }) };
      unanswered.current = { draft: JSON.stringify(draft), body, key: newIdempotencyKey() };
    }
    const said = { role: 'user', content: draft.content ?? '' };
    setFailure(undefined);
    setTurn({ sessionId, messages: [...(live?.messages ?? history), said], tokens: '', steps: [] });
    let wasTaken = false;
    try {
      await streamTurn(unanswered.current.body, unanswered.current.key, (event) => {
        wasTaken = true;
        setTurn((before) => before && advance(before, event));
        // A task's failure is shown with the session.
        if (event.name === 'error' && !event.data.task_id) throw new ApiError(event.data);
      });
    } catch (thrown) {
      setFailure(problemOf(thrown).detail);
    }
    if (wasTaken) unanswered.current = undefined;
    const endedAt = performance.now();
    setTurn((before) => (wasTaken ? before && { ...before, endedAt } : undefined));
    session.refresh();
    return wasTaken;
  }

  return {
    session,
    send,
    failure,
    busy: live !== undefined && live.endedAt === undefined,
    isLive: live !== undefined,
    running: live?.running,
    messages: live ? [...live.messages, { role: 'assistant', content: live.tokens }] : history,
    steps: [...steps, ...(turn?.steps ?? []).filter((step) => step.seq > lastSeq)],
  };
}
