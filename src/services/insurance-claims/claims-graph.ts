import { GraphBuilder, type Graph } from '../../index.js';
import { claimsStateSchema } from './claims-state.js';
import { summarise, validate } from './decision-tasks.js';
import { classify, collectDetails, confirm, greet } from './intake-tasks.js';
import { createModelReader } from './model/model-reader.js';
import { createOpenAiChat, type ModelSettings } from './model/openai-chat.js';
import { ruleReader } from './rules/rule-reader.js';

export interface ClaimsGraphOptions {
  /** An OpenAI-compatible model to read messages. Without one, rules read them. */
  model?: ModelSettings;
  /** How long a claim waits for an adjuster before it expires. Default 7 days. */
  approvalExpiresInMs?: number;
}

const WEEK_MS = 7 * 24 * 60 * 60 * 1000;

/** No `retry`: the model's client retries by itself, and the two would multiply. */
const READING = { timeoutMs: 60_000 };

/** The `insurance_claims` workflow: takes a car or apartment claim from story to decision. */
export function createClaimsGraph(options: ClaimsGraphOptions = {}): Graph {
  const { model, approvalExpiresInMs = WEEK_MS } = options;
  const reader = model ? createModelReader(createOpenAiChat(model)) : ruleReader;

  return new GraphBuilder('insurance_claims', { state: claimsStateSchema })
    .addTask('greet', greet(reader), READING)
    .addTask('classify', classify(reader), READING)
    .addTask('car_details', collectDetails(reader, 'car'), READING)
    .addTask('apartment_details', collectDetails(reader, 'apartment'), READING)
    .addTask('confirm', confirm(reader), READING)
    .addTask('validate', validate(approvalExpiresInMs))
    .addTask('summarise', summarise)
    .addEdge('greet', 'classify')
    .addConditionalEdge(
      'classify',
      (ctx) => ctx.get('claim_details')?.insurance_type === 'car',
      'car_details',
      'apartment_details',
    )
    .addEdge('car_details', 'confirm')
    .addEdge('apartment_details', 'confirm')
    .addEdge('confirm', 'validate')
    .addEdge('validate', 'summarise')
    .build();
}
