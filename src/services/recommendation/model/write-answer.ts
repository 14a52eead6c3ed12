import {
  askModel,
  checkAndRepair,
  NextAction,
  TurnflowError,
  type ChatModel,
  type TaskFunction,
} from '../../../index.js';
import { describeSearch, MAX_SEARCH_LENGTH } from '../reading.js';
import type { RecommendationState, Search } from '../recommendation-state.js';
import { shorten, type Searchable } from '../sources.js';
import { checkDraft } from './check-draft.js';
import { writingMessages } from './prompts.js';

const REPAIRS = 3;
const TIMEOUT_MS = 30_000;
/** Well over the longest draft that can pass. */
const MAX_DRAFT_LENGTH = 4000;

/** Has the model choose among the sources, and sets `draft` to the first draft that passes. */
export function writeAnswer(
  model: ChatModel | undefined,
  catalogue: Searchable,
): TaskFunction<RecommendationState> {
  return checkAndRepair<RecommendationState>({
    attempts: 1 + REPAIRS,
    async run(ctx) {
      if (!model) throw new TurnflowError('model_failed', 'No model is set any more.');
      const request = {
        message: shorten(ctx.input ?? '', MAX_SEARCH_LENGTH),
        searched_for: describeSearch(ctx.get('search') as Search),
      };
      const messages = writingMessages(request, ctx.get('sources'), ctx.repair);
      const { text, outcome } = await askModel(ctx, { model, messages, timeoutMs: TIMEOUT_MS });
      if (outcome === 'refused') {
        throw new TurnflowError('model_refused', 'The model refused to answer.');
      }
      // A draft is an output alone. A response, a token or a write would show it unchecked.
      const draft = outcome === 'complete' ? text.slice(0, MAX_DRAFT_LENGTH) : '';
      return { output: draft, next: NextAction.End };
    },
    check: (draft, { get, signal }) =>
      checkDraft(String(draft), { sources: get('sources'), catalogue, signal }),
    into: 'draft',
  });
}
