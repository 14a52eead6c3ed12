import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import ts from 'typescript-eslint';

/** The folders of src/ that each folder may import. The command may import them all. */
const MAY_IMPORT = {
  graph: [],
  storage: ['graph'],
  runner: ['graph', 'storage'],
  http: ['graph', 'storage', 'runner'],
  llm: ['graph'],
  files: ['graph', 'llm'],
  cluster: ['graph', 'runner'],
  testing: ['graph', 'storage', 'llm'],
  services: [],
};
const FOLDERS = [...Object.keys(MAY_IMPORT), 'cli'];

const importRules = Object.entries(MAY_IMPORT).map(([folder, allowed]) => {
  const refused = FOLDERS.filter((other) => other !== folder && !allowed.includes(other));
  const patterns = [
    {
      regex: `^(\\.\\./)+(${refused.join('|')})/`,
      message: 'Imports run one way: graph <- storage <- runner <- http <- cli.',
    },
  ];
  if (folder !== 'services') {
    patterns.push({ regex: '^(\\.\\./)+index\\.js$', message: 'Only services import the root.' });
  }
  return {
    files: [`src/${folder}/**`],
    rules: {
      'no-restricted-imports': ['error', { patterns }],
      'no-restricted-properties': [
        'error',
        { object: 'process', property: 'env', message: 'Only src/cli reads the environment.' },
      ],
    },
  };
});

export default defineConfig(
  { ignores: ['dist', '.tmp', '.turnflow', 'coverage'] },
  js.configs.recommended,
  ts.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: {
      eqeqeq: 'error',
      'no-nested-ternary': 'error',
      '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true }],
    },
  },
  {
    files: ['src/**/*.ts'],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      '@typescript-eslint/no-floating-promises': 'error',
      '@typescript-eslint/no-misused-promises': 'error',
      '@typescript-eslint/no-non-null-assertion': 'error',
      '@typescript-eslint/switch-exhaustiveness-check': [
        'error',
        { considerDefaultExhaustiveForUnions: true },
      ],
    },
  },
  ...importRules,
  {
    files: ['console/**/*.{ts,tsx}'],
    languageOptions: { globals: globals.browser },
    rules: {
      'no-restricted-imports': [
        'error',
        { patterns: [{ regex: '/src/', message: 'The console uses only the HTTP API.' }] },
      ],
      'no-restricted-syntax': [
        'error',
        {
          selector: '[name=/^(dangerouslySetInnerHTML|innerHTML)$/]',
          message: "Users' text stays text.",
        },
      ],
    },
  },
  { files: ['test/**'], languageOptions: { globals: globals.jest } },
);
