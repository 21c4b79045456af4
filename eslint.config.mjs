import js from '@eslint/js';
import nx from '@nx/eslint-plugin';
import globals from 'globals';
import ts from 'typescript-eslint';

const services = ['ingest', 'validator', 'aggregator', 'anomaly-scorer', 'alert', 'console'].map(
  (name) => `@spikewatch/${name}`,
);
const pureLibraries = 'libs/{events,windows,detection,rhythm,incidents,simulation}/**/*.ts';

export default ts.config(
  { ignores: ['dist', '.nx', '.spikewatch', 'coverage'] },
  js.configs.recommended,
  ts.configs.recommended,
  {
    plugins: { '@nx': nx },
    languageOptions: { globals: globals.node },
    rules: {
      eqeqeq: ['error', 'always', { null: 'ignore' }],
      '@typescript-eslint/no-unused-vars': [
        'error',
        { argsIgnorePattern: '^_', varsIgnorePattern: '^_', ignoreRestSiblings: true },
      ],
      '@nx/enforce-module-boundaries': [
        'error',
        {
          // Nx forbids importing an application, but the CLI exists to start them. The rule below stops everyone else.
          allow: services,
          checkDynamicDependenciesExceptions: ['@spikewatch/.*'],
          depConstraints: [
            { sourceTag: 'pure', onlyDependOnLibsWithTags: ['pure'] },
            { sourceTag: 'adapter', onlyDependOnLibsWithTags: ['pure', 'adapter'] },
            { sourceTag: 'service', onlyDependOnLibsWithTags: ['pure', 'adapter'] },
            { sourceTag: 'cli', onlyDependOnLibsWithTags: ['pure', 'adapter'] },
            { sourceTag: 'testing', onlyDependOnLibsWithTags: ['pure', 'adapter'] },
          ],
        },
      ],
    },
  },
  {
    files: ['libs/**/*.ts', 'apps/**/*.ts'],
    ignores: ['apps/cli/**'],
    rules: { 'no-restricted-imports': ['error', { paths: services }] },
  },
  {
    files: [pureLibraries],
    ignores: ['**/*.test.ts'],
    rules: {
      'no-restricted-imports': ['error', { paths: services, patterns: ['node:*', '!node:crypto', '!node:buffer'] }],
      'no-restricted-globals': ['error', 'process', 'performance', 'setTimeout', 'setInterval', 'fetch'],
      'no-restricted-properties': [
        'error',
        { object: 'Date', property: 'now', message: 'Time is an input here.' },
        { object: 'Math', property: 'random', message: 'Take a seed.' },
      ],
    },
  },
  {
    files: ['**/*.test.ts'],
    languageOptions: { globals: globals.jest },
    rules: { '@nx/enforce-module-boundaries': 'off' },
  },
  { files: ['**/*.js'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
);
