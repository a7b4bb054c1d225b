import { dirname, join, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import js from '@eslint/js';
import tseslint from 'typescript-eslint';

/** Each folder of src/, with all its subfolders, and what it may import: whole folders or single files. */
const layers = {
  support: [],
  logic: ['support'],
  model: ['support'],
  language: ['support', 'logic/operators.js', 'logic/term.js'],
  workspace: ['support', 'model', 'language'],
  code: ['support', 'logic', 'language', 'workspace/definitions.js'],
  property: ['support', 'logic/operators.js', 'language', 'code'],
  chart: ['support', 'logic', 'model', 'language', 'workspace', 'code', 'property'],
  diagram: ['support', 'logic', 'language', 'workspace/definitions.js', 'code', 'property', 'chart', 'model/drawn.js'],
  semantics: ['support', 'logic', 'language', 'code', 'chart/executable.js'],
  engines: ['support', 'logic'],
  load: [
    'support',
    'model',
    'workspace',
    'language',
    'code',
    'property/claim.js',
    'chart',
    'diagram',
    'semantics/symbolic-step.js',
  ],
  runs: [
    'support',
    'model/archive.js',
    'logic',
    'language',
    'code',
    'property/claim.js',
    'chart/executable.js',
    'semantics',
    'load/chart.js',
  ],
  export: [
    'support',
    'logic',
    'language',
    'code',
    'chart',
    'diagram/drawing.js',
    'diagram/program.js',
    'semantics',
    'load/chart.js',
    'load/picture.js',
    'runs',
  ],
  analyses: [
    'support',
    'logic',
    'language',
    'code',
    'property/claim.js',
    'diagram/program.js',
    'chart',
    'semantics',
    'engines',
    'load',
    'runs',
    'export',
  ],
  report: ['support', 'code/coverage.js', 'chart', 'diagram/drawing.js', 'load', 'runs', 'export/svg', 'analyses'],
  cli: ['support', 'code/coverage.js', 'engines/names.js', 'load', 'runs/folds.js', 'export', 'analyses', 'report'],
};
const withFiles = ['support', 'workspace', 'load', 'report', 'cli'];

const source = fileURLToPath(new URL('src', import.meta.url));
const isWithin = (path, part) => `${path}/`.startsWith(`${part}/`);

/** Judges an import by the file that it leads to, so that neither a subfolder nor `import()` gets around the layers. */
const layerRule = {
  meta: { schema: [] },
  create(context) {
    const [layer, ...below] = relative(source, context.filename).split(sep);
    function problemWith(name) {
      if (!layers[layer]) return `Add ${layer}/ to the layers in eslint.config.js.`;
      if (/^(node:)?fs\b/.test(name) && !withFiles.includes(layer)) return `${layer}/ does not touch files itself.`;
      if (/^(z3-solver|cadical-wasm)/.test(name) && layer !== 'engines') return 'Only the engines know the solvers.';
      if (!name.startsWith('.')) return undefined;
      const target = relative(source, join(dirname(context.filename), name)).replaceAll(sep, '/');
      const allowed = [layer, ...layers[layer]].some((part) => isWithin(target, part));
      return allowed ? undefined : `Imports point one way: ${layer}/ may not import ${target}.`;
    }
    function check(node) {
      const message = typeof node.source?.value === 'string' && problemWith(node.source.value);
      if (message) context.report({ node, message });
    }
    const imports = 'ImportDeclaration, ImportExpression, ExportNamedDeclaration, ExportAllDeclaration';
    return below.length > 0 ? { [imports]: check } : {};
  },
};

const literalSpread = {
  selector: 'SpreadElement > :matches(ObjectExpression, ArrayExpression)',
  message: 'Write the members in place, without spreading a literal.',
};

const nodeGlobals = [
  'process',
  'console',
  'Buffer',
  'URL',
  'performance',
  'setTimeout',
  'AbortController',
  'AbortSignal',
  'structuredClone',
];

export default tseslint.config(
  { ignores: ['dist/'] },
  js.configs.recommended,
  { rules: { 'no-restricted-syntax': ['error', literalSpread] } },
  { files: ['**/*.js'], languageOptions: { globals: Object.fromEntries(nodeGlobals.map((n) => [n, 'readonly'])) } },
  {
    files: ['src/**/*.{ts,cts}'],
    extends: [tseslint.configs.recommended],
    plugins: { local: { rules: { layers: layerRule } } },
    rules: {
      'local/layers': 'error',
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }],
      '@typescript-eslint/no-require-imports': ['error', { allowAsImport: true }],
    },
  },
  { files: ['bin/*.js'], languageOptions: { sourceType: 'commonjs' } },
);
