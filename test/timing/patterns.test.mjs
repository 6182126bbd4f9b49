// Changes each language feature under a suspended call that uses it. Patterns share a process, each in its own file.
//
// All are tried in one update. Those that a refusal names are put back, and the rest are tried again, until they apply.
// Then the calls go on, and each must end as one of the versions would. With nothing suspended, the blocked ones apply.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import { assertOutcome, inScratch, moult, start, writeFiles } from '../support/index.mjs';
import { PATTERNS } from './patterns.mjs';

const fileOf = (pattern) => `pattern${PATTERNS.indexOf(pattern)}.ts`;

function sourceOf(pattern, isNew) {
  const { declarations, setUp, use } = pattern;
  return `${declarations}\nexport async function run(ready?: unknown) {\n  ${setUp}\n  await ready;\n  return ${use};\n}\n`
    .replaceAll(/«(.*?)¦(.*?)»/g, isNew ? '$2' : '$1')
    .replaceAll('$', `_${PATTERNS.indexOf(pattern)}`);
}

const MAIN = `
import { step } from './step.cjs';
${PATTERNS.map((_, index) => `import { run as run${index} } from './pattern${index}.js';`).join('\n')}
const runs = () => [${PATTERNS.map((_, index) => `run${index}`).join()}];
const print = async (calls: Promise<unknown>[]) =>
  console.log(JSON.stringify(await Promise.all(calls.map((call) => call.then(String, String)))));
step('call', () => print(runs().map((run) => run())));
step('suspend', () => {
  let release: Function;
  const ready = new Promise((resolve) => (release = resolve));
  const calls = runs().map((run) => run(ready));
  step('resume', () => (release(), print(calls)));
});
`;

/** Brings as many of `wanted` as it can to their new version. Resolves to them, and to the refusal of each other one. */
async function updateSome(dir, wanted) {
  const refusals = new Map();
  for (;;) {
    const left = wanted.filter((pattern) => !refusals.has(pattern));
    writeFiles(dir, Object.fromEntries(wanted.map((each) => [fileOf(each), sourceOf(each, left.includes(each))])));
    if (left.length === 0) return { applied: left, refusals };
    const result = await moult(dir, ['update', '--timeout', '100']);
    const errors = (result.report.findings ?? []).filter(({ severity }) => severity === 'error');
    if (errors.length === 0) {
      assertOutcome(result, 'applied');
      return { applied: left, refusals };
    }
    for (const { file, code } of errors) {
      const pattern = left.find((each) => fileOf(each) === file);
      assert.ok(pattern && code !== 'internal-error', `a refusal that no pattern accounts for:\n${result.text}`);
      refusals.set(pattern, code);
    }
  }
}

it('applies each change pattern correctly, or holds it back', (t) =>
  inScratch(async (dir) => {
    writeFiles(dir, {
      'package.json': '{ "type": "module" }',
      'tsconfig.json': '{ "compilerOptions": { "experimentalDecorators": true, "target": "es2022" } }',
      'main.ts': MAIN,
      ...Object.fromEntries(PATTERNS.map((pattern) => [fileOf(pattern), sourceOf(pattern, false)])),
    });
    const program = await start(dir, 'main.ts');
    const resultsOf = async (step) => JSON.parse((await program.step(step))[0]);
    const before = await resultsOf('call');
    await program.step('suspend');
    const first = await updateSome(dir, PATTERNS);
    const resumed = await resultsOf('resume');
    const blocked = PATTERNS.filter((pattern) => first.refusals.get(pattern) === 'blocking-call');
    const second = await updateSome(dir, blocked);
    const after = await resultsOf('call');

    for (const [index, pattern] of PATTERNS.entries()) {
      await t.test(pattern.name, () => {
        const [old, next = old] = pattern.results.map(String);
        const wasApplied = first.applied.includes(pattern);
        assert.equal(before[index], old);
        assert.ok([old, wasApplied ? next : old].includes(resumed[index]), `the call ended with ${resumed[index]}`);
        assert.notEqual(second.refusals.get(pattern), 'blocking-call');
        assert.equal(after[index], wasApplied || second.applied.includes(pattern) ? next : old);
      });
    }
    const refused = PATTERNS.length - first.applied.length - second.applied.length;
    t.diagnostic(`${first.applied.length} applied at once, ${second.applied.length} after a wait, ${refused} refused`);
  }));
