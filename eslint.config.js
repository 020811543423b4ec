import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

/** What each folder may import, along with all that those may. Anything may import `common`. */
const MAY_IMPORT = {
  'src/common': [],
  'firmware-protocol': [],
  'src/antenna': [],
  'src/contract': [],
  'src/files': ['src/antenna'],
  'src/matrix': ['firmware-protocol'],
  'src/controller': ['src/matrix', 'src/files', 'src/contract'],
  'src/firmware': ['firmware-protocol', 'src/files'],
  simulator: ['src/firmware', 'src/contract'],
  'src/storage': ['src/controller'],
  'src/rig': ['src/storage', 'simulator'],
  'src/server': ['src/rig'],
  'src/charts': [],
  'src/charts/report': ['src/charts'],
  'src/dashboard': ['src/contract', 'src/charts'],
  'src/hil': ['src/rig', 'src/charts/report'],
  'src/trials': ['src/rig', 'src/charts/report'],
  'src/survey': ['src/files', 'src/charts/report'],
  'src/lens': ['src/files', 'src/charts/report'],
  'src/scan': ['src/hil', 'src/survey'],
  'src/label': ['src/storage'],
  'src/cli': ['src/server', 'src/label', 'src/scan', 'src/trials', 'src/lens'],
};

/** A driver's settings lie in its folder. The site's reader and the emulators need them, and no more of it. */
const DRIVER_SETTINGS = 'drivers/(.*/)?(settings|wiring)\\.js$';

const reachableFrom = (folder) => [folder, ...MAY_IMPORT[folder].flatMap(reachableFrom)];

function importRule(folder) {
  const allowed = new Set(['src/common', ...reachableFrom(folder)]);
  const forbidden = Object.keys(MAY_IMPORT).filter((other) => !allowed.has(other));
  const patterns = forbidden.map((other) => ({
    regex: `^(\\.\\./)+(src/)?${other.replace('src/', '')}/(?!${DRIVER_SETTINGS})`,
    message: `${folder} may not import ${other}: see docs/architecture.md.`,
  }));
  if (folder !== 'src/server') {
    patterns.push({ regex: '^@nestjs/', message: 'NestJS stays in src/server.' });
  }
  return { files: [`${folder}/**/*.{ts,tsx}`], rules: { 'no-restricted-imports': ['error', { patterns }] } };
}

export default defineConfig(
  { ignores: ['dist', 'examples/build', 'test/released/fixtures'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['{src,simulator,firmware-protocol}/**/*.{ts,tsx}'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }],
      eqeqeq: 'error',
      'max-lines': ['error', { max: 320, skipBlankLines: true, skipComments: true }],
    },
  },
  Object.keys(MAY_IMPORT).map(importRule),
  {
    files: ['test/**'],
    languageOptions: { globals: globals.browser },
    rules: { '@typescript-eslint/no-explicit-any': 'off' },
  },
);
