import type { Graph } from '../../graph/graph.js';
import type { TurnRoute } from '../../http/turn-route.js';
import type { ChatModel } from '../../llm/chat-model.js';
import type { Logger } from '../../runner/logger.js';
import { createClaimsGraph } from '../../services/insurance-claims/index.js';
import {
  createRecommendationGraph,
  recommendRoute,
  type Searchable,
} from '../../services/recommendation/index.js';
import { chooseModel } from '../settings/choose-model.js';
import type { ModelSettings } from '../settings/settings.js';

/** A first message for the first of the services. */
export const SAMPLE_MESSAGE = 'A van scraped my car in the parking lot. The repair is $800.';

export const BUILT_IN_ROUTES: readonly TurnRoute[] = [recommendRoute];

export function builtInServices(catalogue: Searchable, model?: ChatModel): Graph[] {
  return [createClaimsGraph({ model }), createRecommendationGraph({ catalogue, model })];
}

export function logReader(settings: ModelSettings, logger: Logger): void {
  const choice = chooseModel(settings);
  if (choice) {
    const { host } = new URL(choice.baseURL);
    logger.info({ reader: 'model' }, `Messages are read by the model ${choice.model} at ${host}`);
  } else {
    const advice = 'For a model, set OPENAI_API_KEY or OPENROUTER_API_KEY';
    logger.info({ reader: 'rules' }, `Messages are read by rules. ${advice}`);
  }
}
