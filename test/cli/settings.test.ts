import { chooseModel } from '../../src/cli/settings/choose-model.js';
import { parseSettings } from '../../src/cli/settings/read-settings.js';
import { serverSettings } from '../../src/cli/settings/settings.js';

const read = (environment, flags?) => parseSettings(serverSettings, environment, flags);

test('empty values count as unset', () => {
  const settings = read({ PORT: '', HOST: ' ', DATABASE_URL: '', TURNFLOW_API_KEYS: '' });
  expect(settings).toEqual(read({}));
  expect(settings).toMatchObject({ PORT: 3000, HOST: '127.0.0.1', LOG_LEVEL: 'info' });
});

test('a flag comes before the environment, and a bad one is named as a flag', () => {
  expect(read({ PORT: '1' }, { PORT: '0' }).PORT).toBe(0);
  expect(() => read({}, { PORT: 'x' })).toThrow('--port must be a whole number from 0 to 65535.');
});

test.each([
  ['PORT', '65536'],
  ['PORT', '1e3'],
  ['HOST', 'localhost:3000'],
  ['LOG_LEVEL', 'loud'],
  ['TURNFLOW_LEASE_MS', '15s'],
  ['TURNFLOW_LOG_MESSAGES', 'maybe'],
  ['DATABASE_URL', 'mysql://app:hunter2@db/app'],
  ['DATABASE_URL', 'postgres://app:12/hunter2@db/app'],
  ['OPENAI_BASE_URL', 'localhost:11434'],
  ['OPENAI_BASE_URL', 'hunter2'],
  ['OPENAI_BASE_URL', 'http://app:hunter2@localhost/v1'],
  ['OPENAI_API_KEY', 'hunter2 x'],
  ['TURNFLOW_API_KEYS', 'hunter2'],
  ['TURNFLOW_API_KEYS', ','],
  ['TURNFLOW_API_KEYS', 'hunter2:a:b:c'],
  ['TURNFLOW_API_KEYS', 'hunter2:a,hunter2:b'],
])('%s=%s is refused in one line that names it and shows no secret', (name, value) => {
  const line = new RegExp(`^${name} (?!.*hunter2)(must|entry|holds) .*\\.$`);
  expect(() => read({ [name]: value })).toThrow(line);
});

test('API keys have a subject and any number of roles', () => {
  expect(read({ TURNFLOW_API_KEYS: 'k1:web, k2:desk:adjuster+ops,' }).TURNFLOW_API_KEYS).toEqual([
    { key: 'k1', subject: 'web', roles: [] },
    { key: 'k2', subject: 'desk', roles: ['adjuster', 'ops'] },
  ]);
});

describe('the model', () => {
  const openAi = { apiKey: 'a', baseURL: 'https://api.openai.com/v1', model: 'gpt-4.1-mini' };
  const baseURL = 'https://openrouter.ai/api/v1';
  const openRouter = { apiKey: 'r', baseURL, model: 'openai/gpt-4.1-mini' };
  const both = { OPENAI_API_KEY: 'a', OPENROUTER_API_KEY: 'r' };

  test.each([
    ['is none without a key or URL', { OPENAI_MODEL: 'm' }, undefined],
    ["is OpenAI's with its key", { OPENAI_API_KEY: 'a' }, openAi],
    ["is OpenRouter's with its key alone", { OPENROUTER_API_KEY: 'r' }, openRouter],
    ["is OpenAI's with both keys", both, openAi],
    [
      "is OpenRouter's with both keys and its URL",
      { ...both, OPENAI_BASE_URL: baseURL },
      openRouter,
    ],
  ])('%s', (_name, environment, expected) => {
    expect(chooseModel(read(environment))).toEqual(expected);
  });
});
