export { createClaimsGraph, type ClaimsGraphOptions } from './claims-graph.js';
