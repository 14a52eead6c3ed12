import { NextAction, type ChatModel, type TaskFunction } from '../../index.js';
import {
  listPicks,
  NEXT_QUESTION,
  nothingMatches,
  OPENING_QUESTION,
  topPicks,
} from './answer-text.js';
import { parseDraft } from './model/check-draft.js';
import { readByModel } from './model/read-by-model.js';
import { MAX_SEARCH_LENGTH, toSearch } from './reading.js';
import type { RecommendationState, Search } from './recommendation-state.js';
import { readByRules } from './rules/read-by-rules.js';
import { MAX_SOURCES, shorten, toSource, type Searchable } from './sources.js';

type Task = TaskFunction<RecommendationState>;

/** Turns the message into a search, or asks what to search for. */
export function refine(model: ChatModel | undefined): Task {
  return async (ctx) => {
    const message = shorten(ctx.input ?? '', MAX_SEARCH_LENGTH);
    const last = ctx.get('last');
    let reading = readByRules(message, last);
    // Where the rules have accounted for every word, a model has nothing to add.
    if (model && reading.words) reading = (await readByModel(ctx, model, message)) ?? reading;

    const search = toSearch(reading, last);
    if (!search) {
      return { response: last ? NEXT_QUESTION : OPENING_QUESTION, next: NextAction.WaitForInput };
    }
    if (!reading.isFollowUp) ctx.remove('last');
    ctx.set('search', search);
    return { next: NextAction.ContinueAndExecute };
  };
}

export function retrieve(catalogue: Searchable): Task {
  return async (ctx) => {
    const { text, exclude, year_from: yearFrom, year_to: yearTo } = ctx.get('search') as Search;
    const query = { text, exclude, yearFrom, yearTo, limit: MAX_SOURCES, signal: ctx.signal };
    ctx.set('sources', (await catalogue.search(query)).map(toSource));
    return { next: NextAction.ContinueAndExecute };
  };
}

/** Gives the checked draft, or the top results when there is none, and waits for a follow-up. */
export const deliver: Task = (ctx) => {
  if (ctx.resumed) return { next: NextAction.ContinueAndExecute };
  const { sources: found, draft } = ctx.getAll();
  const search = ctx.get('search') as Search;
  const chosen = draft === undefined ? topPicks(found, search.text) : parseDraft(draft).picks;
  const picks = chosen.flatMap(({ source, reason }) => {
    const item = found[source - 1];
    return item ? { item, reason } : [];
  });

  // The named ones go first, so that the answer's numbers are places in `sources`.
  const named = picks.map((pick) => pick.item);
  const sources = named.length > 0 ? [...new Set([...named, ...found])] : [];
  ctx.set('sources', sources);
  ctx.remove('draft');
  if (named.length > 0 || !ctx.get('last')) ctx.set('last', { search, named });
  return {
    response: named.length > 0 ? listPicks(picks) : nothingMatches(search),
    statusMessage: ctx.error && 'The model gave no usable answer, so these are the top results.',
    output: { sources },
    next: NextAction.WaitForInput,
  };
};
