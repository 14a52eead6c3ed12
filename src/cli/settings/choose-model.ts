import type { ChatModel } from '../../llm/chat-model.js';
import type { EmbeddingModel } from '../../llm/embeddings.js';
import { openAiEmbeddings } from '../../llm/openai/openai-embeddings.js';
import { openAiModel } from '../../llm/openai/openai-model.js';
import { commandError } from '../command-error.js';
import type { ModelSettings } from './settings.js';

export interface ModelChoice {
  apiKey: string;
  baseURL: string;
  model: string;
}

const OPENAI = { baseURL: 'https://api.openai.com/v1', model: 'gpt-4.1-mini' };
const OPENROUTER = { baseURL: 'https://openrouter.ai/api/v1', model: 'openai/gpt-4.1-mini' };

/** The SDK insists on a key, even for a local server that ignores it. */
const NO_KEY = 'none';

export function openModel(settings: ModelSettings): ChatModel | undefined {
  const choice = chooseModel(settings);
  return choice && openAiModel(choice);
}

/** The embedding model that the settings name, if any. It is on the chat model's server. */
export function chooseEmbeddings(settings: ModelSettings): EmbeddingModel | undefined {
  const model = settings.OPENAI_EMBEDDING_MODEL;
  if (model === undefined) return undefined;
  const server = chooseModel(settings);
  if (server) return openAiEmbeddings({ ...server, model });
  throw commandError(
    'OPENAI_EMBEDDING_MODEL needs a server. ' +
      'Set OPENAI_API_KEY, OPENROUTER_API_KEY or OPENAI_BASE_URL.',
  );
}

/** The model that the settings name, if any. */
export function chooseModel(settings: ModelSettings): ModelChoice | undefined {
  const { OPENAI_API_KEY, OPENROUTER_API_KEY, OPENAI_BASE_URL, OPENAI_MODEL } = settings;
  if (!OPENAI_API_KEY && !OPENROUTER_API_KEY && !OPENAI_BASE_URL) return undefined;

  const namesOpenRouter = OPENAI_BASE_URL && new URL(OPENAI_BASE_URL).hostname === 'openrouter.ai';
  const isOpenRouter = namesOpenRouter || (OPENROUTER_API_KEY && !OPENAI_API_KEY);
  const defaults = isOpenRouter ? OPENROUTER : OPENAI;
  return {
    apiKey: (isOpenRouter ? OPENROUTER_API_KEY : undefined) ?? OPENAI_API_KEY ?? NO_KEY,
    baseURL: OPENAI_BASE_URL ?? defaults.baseURL,
    model: OPENAI_MODEL ?? defaults.model,
  };
}
