// Start-up code that adds, wraps and removes listeners runs again, and leaves the ones that a fresh start has.
// $SEED and $RUNS choose other programs.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { inScratch, moult, run, runs, SEED, start, writeFiles } from '../support/index.mjs';

/** `$` stands for a name that is used once. Each listener reports its name to the array that the event carries. */
const OPERATIONS = [
  "emitter.on('e', (heard) => heard.push('$'));",
  "emitter.prependListener('e', (heard) => heard.push('$'));",
  `const $ = emitter.listeners('e').slice(0); emitter.removeAllListeners('e');
   emitter.on('e', (heard) => { heard.push('$('); for (const each of $) each(heard); heard.push(')'); });`,
  `const $ = emitter.listeners('e'); emitter.removeAllListeners('e');
   emitter.on('e', (heard) => heard.push('$')); for (const each of $) emitter.on('e', each);`,
  "const $ = emitter.listenerCount('e'); emitter.on('e', (heard) => heard.push('$', $));",
  "const [$] = emitter.listeners('e'); if ($) emitter.off('e', $);",
];

const operations = fc.array(fc.nat(OPERATIONS.length - 1), { maxLength: 4 });
const programs = fc.record({ before: operations, library: operations, after: operations, at: fc.nat(3) });

const lines = (list, prefix) => list.map((kind, index) => OPERATIONS[kind].replaceAll('$', `${prefix}${index}`));

/** Version 2 changes the library in a way that has no effect, and version 3 drops one of its operations. */
function filesOf({ before, library, after, at }, version) {
  const body = lines(library, 'library').filter((_, index) => version < 3 || index !== at);
  return {
    'node_modules/library/index.js': `exports.Library = class { constructor(emitter) { this.attach(emitter); }
      attach(emitter) {\n${body.join('\n')}\n${version > 1 ? 'void emitter.missing;' : ''} } };`,
    'main.cjs': `const { Library } = require('library');
      const emitter = new (require('node:events'))();
      ${lines(before, 'before').join('\n')}
      const library = new Library(emitter);
      ${lines(after, 'after').join('\n')}
      function fire() { const heard = []; emitter.emit('e', heard); console.log(heard.join(' ') || 'none'); }
      if (process.argv[2]) fire(); else require('./step.cjs').step('fire', fire);`,
  };
}

async function check(dir, spec) {
  const freshStart = async () => (await run(dir, process.execPath, ['main.cjs', 'now'])).stdout.trim();
  writeFiles(dir, filesOf(spec, 1));
  let expected = await freshStart();
  const program = await start(dir, 'main.cjs');
  for (const version of [2, 3]) {
    const files = filesOf(spec, version);
    writeFiles(dir, files);
    const { report } = await moult(dir, ['update', '--strict']);
    const context = `${Object.values(files).join('\n---\n')}\n${JSON.stringify({ version, spec, report })}`;
    assert.ok(version > 2 || report.outcome === 'applied', context);
    if (report.outcome !== 'refused') expected = await freshStart();
    assert.deepEqual(await program.step('fire'), [expected], context);
  }
}

for (const [index, spec] of fc.sample(programs, { seed: SEED, numRuns: runs(12, 400), unbiased: true }).entries())
  test(`listeners end up as in a fresh start (SEED=${SEED}, program ${index})`, () =>
    inScratch((dir) => check(dir, spec)));
