export { recommendRoute } from './recommend-route.js';
export { createRecommendationGraph } from './recommendation-graph.js';
export type { Searchable } from './sources.js';
