import js from '@eslint/js';
import tseslint from 'typescript-eslint';

/** Each folder of src/ and the folders it may import. */
const layers = {
  support: [],
  system: ['support'],
  model: ['support'],
  language: ['support', 'system'],
  program: ['support', 'system', 'model', 'language'],
  semantics: ['support', 'system', 'language', 'program'],
  engines: ['support', 'system'],
  analyses: ['support', 'system', 'model', 'language', 'program', 'semantics', 'engines'],
  report: ['support', 'language', 'program', 'analyses'],
  export: ['support', 'system', 'language', 'program', 'semantics', 'analyses', 'report'],
  cli: ['support', 'analyses', 'report', 'export'],
};
const withoutFiles = ['system', 'language', 'program', 'semantics'];

const layerRules = Object.entries(layers).map(([layer, allowed]) => {
  const forbidden = Object.keys(layers).filter((other) => other !== layer && !allowed.includes(other));
  const patterns = [{ regex: `^(\\.\\./)+(${forbidden.join('|')})/`, message: 'Imports point one way.' }];
  if (withoutFiles.includes(layer)) patterns.push({ regex: '^node:fs', message: 'This layer reads no files.' });
  if (layer !== 'engines') patterns.push({ regex: '^z3-solver', message: 'Only the engines know the solver.' });
  return { files: [`src/${layer}/**/*.ts`], rules: { 'no-restricted-imports': ['error', { patterns }] } };
});

const nodeGlobals = [
  'process',
  'console',
  'Buffer',
  'URL',
  'performance',
  'setTimeout',
  'AbortController',
  'structuredClone',
];

export default tseslint.config(
  { ignores: ['dist/'] },
  js.configs.recommended,
  { files: ['**/*.js'], languageOptions: { globals: Object.fromEntries(nodeGlobals.map((n) => [n, 'readonly'])) } },
  {
    files: ['src/**/*.ts'],
    extends: [tseslint.configs.recommended],
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }],
    },
  },
  ...layerRules,
);
