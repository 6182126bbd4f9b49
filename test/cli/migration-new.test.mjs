// Generates migrations for real programs, checks them with tsc, fills them in and applies them.
import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, it } from 'node:test';
import {
  assertOutcome,
  CHECKOUT,
  filesAt,
  inScratch,
  linkPackages,
  moult,
  moultText,
  parseCase,
  run,
  start,
  writeFiles,
} from '../support/index.mjs';
import { ACCOUNT, HARMLESS, SCENARIOS } from './migration-scenarios.mjs';

const TSC = join(CHECKOUT, 'node_modules/.bin/tsc');
const STRICT = '--strict --noUnusedLocals --noEmit --allowJs --module nodenext --target es2023 --pretty false';
const HOLE = /hole\('(?:[^'\\]|\\.)*'\)/g;

const typeCheck = (dir, file) => run(dir, TSC, [...STRICT.split(' '), file]);

async function generate(dir, name = 'change', ...flags) {
  const { code, stdout, text } = await moultText(dir, ['migration', 'new', name, '--json', ...flags]);
  assert.equal(code, 0, text);
  return JSON.parse(stdout);
}

/** Replaces each hole with the answer whose key its question contains. */
function fill(file, answers) {
  const answer = (hole) => Object.entries(answers).find(([word]) => hole.includes(word))?.[1] ?? assert.fail(hole);
  writeFileSync(file, readFileSync(file, 'utf8').replace(HOLE, answer));
}

/** Starts version 1 of a program in the case format, whose `app` has `seed` and `show`, and writes version 2. */
function withEdited(text, use) {
  const spec = parseCase(`${text}\n=== stdout\n`);
  const entry = spec.entry.endsWith('.ts') ? 'main.ts' : 'main.mjs';
  const main = `import { step } from './step.cjs';
import { seed, show } from './${spec.entry}';
step('seed', seed);
step('show', () => console.log(show()));`;
  return inScratch(async (dir) => {
    linkPackages(dir, ['moult']);
    writeFiles(dir, { 'package.json': '{ "type": "module" }', [entry]: main, ...filesAt(spec, 1) });
    const program = await start(dir, entry);
    await program.step('seed');
    writeFiles(dir, filesAt(spec, 2));
    await use(dir, async () => (await program.step('show')).join('\n'));
  });
}

function scenario({ program, renames = {}, answers = {}, wrong = [], shows }) {
  return withEdited(program, async (dir, show) => {
    const { file, holes, renames: guessed } = await generate(dir);
    assert.deepEqual(guessed, renames);
    assert.equal(holes.length, Object.keys(answers).length, holes.join('\n'));
    const generated = readFileSync(file, 'utf8');
    if (holes.length > 0) {
      const { stdout } = await typeCheck(dir, file);
      assert.equal(stdout.match(/error TS/g)?.length, holes.length, stdout);
      for (const word of Object.keys(answers)) assert.ok(stdout.includes(word), stdout);
      const refusal = await moult(dir, ['update']);
      assertOutcome(refusal, 'refused');
      assert.equal(refusal.report.findings.filter(({ code }) => code === 'bad-migration').length, holes.length);
    }
    for (const [word, answer, error] of wrong) {
      fill(file, { ...answers, [word]: answer });
      assert.match((await typeCheck(dir, file)).stdout, error);
      writeFileSync(file, generated);
    }
    fill(file, answers);
    assert.equal((await typeCheck(dir, file)).text, '');
    const second = await generate(dir, 'again');
    assert.deepEqual([second.renames, second.holes], [{}, []], 'a pending migration covers it all');
    assertOutcome(await moult(dir, ['update']), 'applied');
    assert.equal(await show(), shows);
  });
}

describe('moult migration new', { concurrency: 2 }, () => {
  for (const [name, each] of Object.entries(SCENARIOS)) it(name, () => scenario(each));

  it('writes a skeleton if nothing needs migrating, and leaves no trace in the program', () =>
    withEdited(HARMLESS, async (dir, show) => {
      const { code, stdout } = await moultText(dir, ['migration', 'new', 'tidy']);
      assert.equal(code, 0);
      assert.match(stdout, /moult\/0001-tidy\.mjs .* nothing needs migrating/);
      assert.match(readFileSync(join(dir, 'moult/0001-tidy.mjs'), 'utf8'), /^\/\/ @ts-check[^]*repair\(state\)/);
      assert.equal((await typeCheck(dir, 'moult/0001-tidy.mjs')).text, '');
      const [{ version, history }] = (await moult(dir, ['status'])).report.programs;
      assert.deepEqual([version, history, await show()], [1, [], '{"count":1}']);
      assertOutcome(await moult(dir, ['update']), 'applied');
    }));

  it('refuses a hole in a lazy migration too', () =>
    withEdited(ACCOUNT, async (dir) => {
      const { file } = await generate(dir);
      writeFileSync(file, readFileSync(file, 'utf8').replace('export default {', '$& lazy: true,'));
      assertOutcome(await moult(dir, ['update']), 'refused');
    }));

  it('takes the old version from a folder, and numbers the file after the last one', () =>
    inScratch(async (root) => {
      const spec = parseCase(`${ACCOUNT}\n=== moult/0041-earlier.ts\nexport default {};\n=== stdout\n`);
      const dir = join(root, 'new');
      writeFiles(join(root, 'old'), { 'package.json': '{}', ...filesAt(spec, 1) });
      writeFiles(dir, { 'package.json': '{}', ...filesAt(spec, 2) });
      const first = await generate(dir, 'one', '--from', '../old');
      assert.deepEqual([first.file, first.holes.length], [join(dir, 'moult/0042-one.ts'), 2]);
      assert.doesNotMatch(readFileSync(first.types, 'utf8'), /import/);
      const second = await generate(dir, 'two', '--from', '../old', '--entry', 'app.ts');
      assert.deepEqual([second.file, second.holes], [join(dir, 'moult/0043-two.ts'), []]);
    }));

  it('writes nothing for a bad name, wrong options or no program', () =>
    inScratch(async (dir) => {
      const names = ['', '../up', 'a b', 'a.test', '_a', 'a'.repeat(81)].map((name) => [[name], 2]);
      const options = [
        [['a', '--entry', 'x'], 2],
        [['a', '--from', 'absent'], 2],
        [['a', '--from', '.'], 2],
        [['a'], 3],
      ];
      for (const [args, status] of [...names, ...options]) {
        const { code, stderr } = await moultText(dir, ['migration', 'new', ...args]);
        assert.equal(code, status, `${args}: ${stderr}`);
      }
      assert.ok(!existsSync(join(dir, 'moult')));
    }));

  it('writes nothing over an existing file, or for code that does not parse', () =>
    withEdited(HARMLESS, async (dir) => {
      const refusal = async (name) => {
        const { code, stderr } = await moultText(dir, ['migration', 'new', name]);
        assert.equal(code, 1);
        return stderr;
      };
      writeFiles(dir, { moult: 'a file' });
      assert.match(await refusal('mine'), /cannot write/);
      writeFiles(dir, { moult: null, 'moult/0001-mine.mjs': 'export default {};' });
      assert.match(await refusal('mine'), /0001-mine\.mjs exists already/);
      writeFiles(dir, { 'app.js': 'class {' });
      assert.match(await refusal('other'), /app\.js:1/);
      assert.deepEqual(readdirSync(join(dir, 'moult')), ['0001-mine.mjs']);
      assert.equal(readFileSync(join(dir, 'moult/0001-mine.mjs'), 'utf8'), 'export default {};');
    }));
});
