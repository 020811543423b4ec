import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { defineConfig } from 'vite';

/** Vite gathers the licences of bundled code, but not that of a font. */
const fontLicense = {
  name: 'font-license',
  generateBundle() {
    const source = readFileSync(createRequire(import.meta.url).resolve('@fontsource-variable/inter/LICENSE'));
    this.emitFile({ type: 'asset', fileName: 'inter-license.txt', source });
  },
};

/**
 * `manualPureFunctions` matches by name in every module, and minified Preact has its own `z`, whose calls must stay.
 * So zod's `z` is renamed before it is declared pure.
 */
const schemaBuilderName = {
  name: 'schema-builder-name',
  transform: {
    filter: { code: /import \{ z \} from .zod./ },
    handler: (code) =>
      code.replace('{ z }', '{ z as schemaBuilder }').replace(/\bz(?=\s*\.\w)/g, 'schemaBuilder'),
  },
};

export default defineConfig({
  // Relative addresses, so that the pages also work under a reverse proxy's path.
  base: './',
  logLevel: 'warn',
  plugins: [fontLicense, schemaBuilderName],
  build: {
    outDir: '../../dist/dashboard',
    emptyOutDir: true,
    // The Content-Security-Policy allows no data: addresses.
    assetsInlineLimit: 0,
    license: { fileName: 'licenses.md' },
    rolldownOptions: {
      input: ['dashboard.html', 'fleet.html'],
      // The pages use none of the contract's schemas. Declaring the builders pure keeps zod out of the bundle.
      treeshake: { manualPureFunctions: ['schemaBuilder', 'durationMs'] },
    },
  },
});
