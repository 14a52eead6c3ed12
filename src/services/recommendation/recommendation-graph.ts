import { GraphBuilder, type ChatModel, type Graph } from '../../index.js';
import { writeAnswer } from './model/write-answer.js';
import { recommendationStateSchema } from './recommendation-state.js';
import type { Searchable } from './sources.js';
import { deliver, refine, retrieve } from './tasks.js';

export const WORKFLOW = 'recommendation';

export interface RecommendationGraphOptions {
  catalogue: Searchable;
  /** Refines queries and writes answers. Without one, rules and the top results serve. */
  model?: ChatModel;
}

/** The `recommendation` workflow: answers from a catalogue, and stays open for follow-ups. */
export function createRecommendationGraph({ catalogue, model }: RecommendationGraphOptions): Graph {
  // `write` is there without a model too, so that one can be set or unset under open sessions.
  return new GraphBuilder(WORKFLOW, { state: recommendationStateSchema })
    .addTask('refine', refine(model, catalogue))
    .addTask('search', retrieve(catalogue))
    .addTask('write', writeAnswer(model, catalogue))
    .addTask('deliver', deliver)
    .addEdge('refine', 'search')
    .addConditionalEdge(
      'search',
      (ctx) => model !== undefined && ctx.get('sources').length > 0,
      'write',
      'deliver',
    )
    .addEdge('write', 'deliver')
    .addErrorEdge('write', 'deliver')
    .addEdge('deliver', 'refine')
    .build();
}
