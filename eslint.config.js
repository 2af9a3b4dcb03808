import js from '@eslint/js';
import globals from 'globals';
import tseslint from 'typescript-eslint';

// A lib imports only from the rows above its own, so there can be no cycle.
const LAYERS = [
  ['runtime', 'json', 'kernels'],
  ['columns', 'store', 'bus'],
  ['dataset', 'parquet', 'netcdf', 'filter'],
  ['text', 'output', 'table'],
  ['typed', 'lines', 'schemas', 'inference', 'scan'],
  ['input', 'sql', 'advice', 'tail'],
  ['intake'],
  ['writer'],
  ['subsets'],
  ['export'],
  ['service'],
];

// Each of these packages is known to one folder, so that it can be replaced there.
const OWNERS = {
  '^kafkajs': 'libs/bus',
  '^@aws-sdk/': 'libs/store',
  '^(parquet-wasm|hyparquet)': 'libs/parquet',
  '^h5wasm': 'libs/netcdf',
  '^@duckdb/': 'libs/sql',
  '^apache-arrow': 'libs/columns',
  '^(avsc|protobufjs)': 'libs/schemas',
};

const APPS = ['ingest', 'partition-writer', 'query', 'cdms', 'console'];
const noApps = { regex: '^#apps/', message: 'Only apps/cli imports apps.' };
const noNest = { regex: '^@nestjs/', message: 'Only the apps and libs/service know Nest.' };
const noReachingIn = {
  regex: '^(\\.\\./)+((apps|libs)/)?[^./]+/src/',
  message: 'Import another project by its # name.',
};

function boundaries(folder, ...patterns) {
  const owned = Object.entries(OWNERS)
    .filter(([, owner]) => owner !== folder)
    .map(([regex, owner]) => ({ regex, message: `Only ${owner} imports this package.` }));
  return {
    files: [`${folder}/src/**`],
    rules: { 'no-restricted-imports': ['error', { patterns: [...patterns, ...owned, noReachingIn] }] },
  };
}

const libBoundaries = LAYERS.flatMap((libs, depth) => {
  const notBelow = { regex: `^#(${LAYERS.slice(depth).flat().join('|')})$`, message: 'Libs import lower layers only.' };
  return libs.map((lib) => boundaries(`libs/${lib}`, notBelow, noApps, ...(lib === 'service' ? [] : [noNest])));
});

export default tseslint.config(
  { ignores: ['dist', '.cache'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['{apps,libs}/*/src/**/*.{ts,tsx}', 'bench/**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
  },
  // AssemblyScript's compiler checks the kernels' types, and its integers have 64 bits.
  {
    files: ['libs/kernels/assembly/**/*.ts'],
    extends: [tseslint.configs.recommended],
    rules: { 'no-loss-of-precision': 'off' },
  },
  { files: ['**/test/**/*.{ts,mts}'], extends: [tseslint.configs.recommended] },
  { files: ['**/test/**'], languageOptions: { globals: globals.jest } },
  { files: ['**/*.cjs'], languageOptions: { sourceType: 'commonjs' } },
  { files: ['test/browser/**'], languageOptions: { globals: globals.browser } },
  ...libBoundaries,
  ...APPS.map((app) => boundaries(`apps/${app}`, noApps)),
  boundaries('apps/cli'),
);
