// What Node prints above a fatal error.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import {
  assertOutcome,
  BIN,
  COMMAND_POLL_MS,
  eventually,
  inScratch,
  moult,
  run,
  writeFiles,
} from '../support/index.mjs';

const later = (statement) => `const state = { n: 0 };\nfunction tick() {\n${statement}\n}\nsetTimeout(tick);\n`;
const quoted = (stderr) => stderr.slice(0, stderr.indexOf('    at '));

const PROGRAMS = {
  'a write': { 'main.mjs': later('\tstate.n++; state.missing.x = 1;') },
  'a throw': { 'main.cjs': later("  if (++state.n) throw new RangeError('no');") },
  'a rejection': { 'main.mjs': "const fail = async (n) => { throw new Error('no'); };\nsetTimeout(fail);\n" },
  'an error event': { 'main.cjs': later("  new (require('node:events'))().emit('error',\nnew Error('no'));") },
  'a line that is as written': { 'main.cjs': later("  const error =\nnew Error('no');\n  throw error;") },
};

for (const [name, files] of Object.entries(PROGRAMS)) {
  test(`the line above a fatal error is as on plain Node: ${name}`, () =>
    inScratch(async (dir) => {
      writeFiles(dir, files);
      const [entry] = Object.keys(files);
      const plain = await run(dir, process.execPath, [entry]);
      const live = await run(dir, process.execPath, [BIN, 'run', entry]);
      assert.match(quoted(plain.stderr), /\^/);
      assert.deepEqual([live.code, quoted(live.stderr)], [plain.code, quoted(plain.stderr)]);
    }));
}

test('updated TypeScript is quoted as written', () =>
  inScratch(async (dir) => {
    const main = (body) => `function tick(): void {\n${body}\n}\nsetInterval(tick, 5);\n`;
    writeFiles(dir, { 'main.ts': main('') });
    const ended = run(dir, process.execPath, [BIN, 'run', 'main.ts']);
    await eventually(async () => (await moult(dir, ['status'])).report.programs?.length === 1, COMMAND_POLL_MS);

    const line = "  if (process.getBuiltinModule('node:fs').existsSync('now' as string)) throw new Error('no');";
    writeFiles(dir, { 'main.ts': main(line) });
    assertOutcome(await moult(dir, ['update']), 'applied');
    writeFiles(dir, { now: '' });

    const { code, stderr } = await ended;
    const [place, ...rest] = quoted(stderr).split('\n');
    assert.match(place, /main\.ts:2$/);
    assert.deepEqual([code, ...rest], [1, line, `${' '.repeat(line.indexOf('throw'))}^`, '', 'Error: no', '']);
  }));
