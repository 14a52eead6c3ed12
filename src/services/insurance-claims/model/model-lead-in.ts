import { askModel, type ChatModel, type TurnflowError } from '../../../index.js';
import type { LeadIn } from '../intake.js';
import { leadInMessages } from './prompts.js';
import { SentenceGate } from './sentence-gate.js';

/** The claimant's question waits behind this call, and is worth more than it. */
export const LEAD_IN_TIMEOUT_MS = 10_000;

export function createModelLeadIn(model: ChatModel): LeadIn {
  return async (ctx, question) => {
    const gate = new SentenceGate(ctx.emitToken);
    const messages = leadInMessages(question, ctx.get('asked'), ctx.get('claim_details') ?? {});
    try {
      const reply = await askModel(
        { ...ctx, emitToken: (text) => gate.add(text) },
        { model, messages, stream: true, timeoutMs: LEAD_IN_TIMEOUT_MS },
      );
      if (reply.outcome === 'complete') gate.finish(reply.text);
    } catch (error) {
      ctx.signal.throwIfAborted();
      // The message has been read, and that must not be lost for want of a courtesy.
      ctx.note('lead_in_failed', (error as Partial<TurnflowError>)?.message ?? String(error));
    }
    const { passed, withheld } = gate.close();
    if (withheld) ctx.note('lead_in_withheld', withheld);
    return passed;
  };
}
