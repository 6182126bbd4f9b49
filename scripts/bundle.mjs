// Turns the compiler's modules in build/ into the few files of dist/, which load several times faster.
import { createHash } from 'node:crypto';
import { copyFileSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { isAbsolute, resolve } from 'node:path';
import { build } from 'rolldown';
import { ENTRIES } from '../build/ipc/entries.js';
import { writeCommonJsTypes } from './commonjs-types.mjs';
import { ORIGINALS, protectBuiltIns } from './built-ins/plugin.mjs';

/**
 * Libraries that are CommonJS, or import it. To `import` one, Node scans its text for exports, and with the optimising
 * of that scanner this is a quarter of the processor time of `moult update`. `require` scans nothing.
 */
const REQUIRED = [
  'commander',
  'eslint-scope',
  'oxc-resolver',
  '@nats-io/jetstream',
  '@nats-io/kv',
  '@nats-io/obj',
  '@nats-io/transport-node',
];
const WRAPPER = '\0required/';

const requireLibraries = {
  name: 'require-libraries',
  resolveId: (id) => (REQUIRED.includes(id) ? WRAPPER + id : null),
  load(id) {
    if (!id.startsWith(WRAPPER)) return null;
    const library = id.slice(WRAPPER.length);
    const names = Object.keys(createRequire(import.meta.url)(library));
    return `import { createRequire } from 'node:module';
      export const { ${names.join(', ')} } = createRequire(import.meta.url)('${library}');`;
  },
};

const isOwn = (id) => id.startsWith('.') || id.startsWith('build/') || isAbsolute(id) || id === ORIGINALS;

rmSync('dist/chunks', { recursive: true, force: true });
const { output } = await build({
  input: Object.fromEntries(['index', 'api', ...ENTRIES].map((name) => [name, `build/${name}.js`])),
  platform: 'node',
  external: (id) => !isOwn(id) && !REQUIRED.includes(id) && !id.startsWith(WRAPPER),
  plugins: [requireLibraries, protectBuiltIns(resolve('build'))],
  preserveEntrySignatures: 'allow-extension',
  output: {
    dir: 'dist',
    chunkFileNames: 'chunks/[name].js',
    comments: false,
    // All that a program needs in order to start is one file.
    codeSplitting: { groups: [{ name: 'program', test: /build\/(?:host\/start|service\/run)\.js$/ }] },
  },
});
// Each of these is one file, which chooses the copy of moult that all the rest is loaded from.
for (const name of ['cli/main', 'register']) {
  const file = `dist/${name}.js`;
  output.push(
    ...(await build({ input: `build/${name}.js`, platform: 'node', output: { file, comments: false } })).output,
  );
}
copyFileSync('build/host/workers/preload.cjs', 'dist/host/workers/preload.cjs');
writeCommonJsTypes('dist', ['index', 'api']);

// Code that another build has instrumented must not come out of the cache.
const hash = createHash('sha256').update(readFileSync('package.json'));
for (const { code } of output) hash.update(code);
hash.update(readFileSync('dist/host/workers/preload.cjs'));
const id = hash.digest('hex').slice(0, 32);
for (const folder of ['build', 'dist']) writeFileSync(`${folder}/build-id`, id);
