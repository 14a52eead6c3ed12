import { NextAction, type ChatModel, type TaskFunction } from '../../index.js';
import { askForSubject, listPicks, nothingMatches, topPicks } from './answer-text.js';
import { findKin, findTitles } from './find-examples.js';
import { parseDraft } from './model/check-draft.js';
import { readByModel } from './model/read-by-model.js';
import { MAX_SEARCH_LENGTH, toAvoid, toSearch } from './reading.js';
import type { RecommendationState, Search } from './recommendation-state.js';
import { readByRules } from './rules/read-by-rules.js';
import { MAX_SOURCES, shorten, toSource, type Searchable } from './sources.js';

type Task = TaskFunction<RecommendationState>;

/** Turns the message into a search, or asks what to search for. */
export function refine(model: ChatModel | undefined, catalogue: Searchable): Task {
  return async (ctx) => {
    const message = shorten(ctx.input ?? '', MAX_SEARCH_LENGTH);
    const last = ctx.get('last');
    const byRules = readByRules(message, last, await findTitles(catalogue, message, ctx.signal));
    const { mentions = [], avoid = [] } = byRules;
    // Where the rules have accounted for every word, a model has nothing to add.
    const byModel = model && byRules.words ? await readByModel(ctx, model, message) : undefined;
    const reading = { ...(byModel ?? byRules), mentions };
    // A model's synonyms must not bring back what the user has turned down.
    const turnedDown = { ...byRules, avoid: [...avoid, ...(byModel?.avoid ?? [])] };
    ctx.set('avoid', toAvoid(ctx.get('avoid'), message, turnedDown));

    const search = toSearch(reading, last, await findKin(catalogue, mentions, ctx.signal));
    if (!search) {
      return {
        response: askForSubject(byRules, last !== undefined),
        next: NextAction.WaitForInput,
      };
    }
    if (!reading.isFollowUp) ctx.remove('last');
    ctx.set('search', search);
    return { next: NextAction.ContinueAndExecute };
  };
}

export function retrieve(catalogue: Searchable): Task {
  return async (ctx) => {
    const {
      text,
      like,
      exclude,
      year_from: yearFrom,
      year_to: yearTo,
    } = ctx.get('search') as Search;
    const query = {
      text,
      like: like?.map(({ id }) => id),
      avoid: ctx.get('avoid'),
      exclude,
      yearFrom,
      yearTo,
      limit: MAX_SOURCES,
      signal: ctx.signal,
    };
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
    response:
      named.length > 0 ? listPicks(picks, search) : nothingMatches(search, ctx.get('avoid')),
    statusMessage: ctx.error && 'The model gave no usable answer, so these are the top results.',
    output: { sources },
    next: NextAction.WaitForInput,
  };
};
