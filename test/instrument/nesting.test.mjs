// However deeply a file nests, neither the program nor the command crashes.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { estimateNesting, isTooDeep } from '../../build/source/nesting.js';
import { assertOutcome, findingCodes, inScratch, moult, start, writeFiles } from '../support/index.mjs';
import { DEEP, FLAT } from './shapes.mjs';

test('every kind of depth is found, and no long flat text is taken for deep', () => {
  for (const language of ['js', 'ts', 'tsx']) {
    for (const [name, make] of Object.entries(DEEP)) assert.ok(isTooDeep(make(1001), language), `${name}, ${language}`);
    for (const [name, make] of Object.entries(FLAT))
      assert.ok(estimateNesting(make(2000), language) < 10, `${name}, ${language}`);
  }
  assert.ok(isTooDeep(`let a: ${'A<B, '.repeat(1001)}C${'>'.repeat(1001)}`, 'ts'));
  assert.ok(isTooDeep(`x = ${"<a b='>'>don't, ".repeat(1001)}${'</a>'.repeat(1001)}`, 'tsx'));
  assert.ok(!isTooDeep(`x = <a>${"<b c={1} />(don't <i>+</i>".repeat(2000)}</a>`, 'tsx'));
  assert.ok(!isTooDeep(`interface A {${'m<T>(a: B<T>): void\n'.repeat(2000)}}`, 'ts'));
});

const fileOf = (body, version) => `exports.version = () => ${version};\nexports.deep = (x) => { ${body} };`;

/** Plain Node has limits too, so a file may fail to load. */
function mainOf(names) {
  return `
    const { step } = require('./step.cjs');
    const load = (name) => { try { return require('./' + name); } catch (error) { return { version: () => error.name }; } };
    const loaded = ${JSON.stringify(names)}.map(load);
    step('before', () => console.log(loaded.map(({ version }) => version()).join()));`;
}

function filesOf(shapes, version) {
  return Object.fromEntries(shapes.map(([name, body]) => [name, fileOf(body, version)]));
}

test('files past the limit run as on plain Node, and a change to one is refused in words', () =>
  inScratch(async (dir) => {
    const shapes = Object.entries(DEEP).flatMap(([name, make]) =>
      [1001, 20_000].map((n) => [`${name}${n}.cjs`, make(n)]),
    );
    writeFiles(dir, { 'main.cjs': mainOf(shapes.map(([name]) => name)), ...filesOf(shapes, 1) });
    const plain = await start(dir, 'main.cjs', { via: 'node' });
    const program = await start(dir, 'main.cjs');
    const [before] = await plain.step('before');
    const loads = (line) => line.split(',').map((version, index) => `${shapes[index][0]} ${version}`);
    assert.deepEqual(loads((await program.step('before'))[0]), loads(before));

    writeFiles(dir, filesOf(shapes, 2));
    const result = await moult(dir, ['update']);
    assertOutcome(result, 'refused');
    assert.deepEqual([...new Set(findingCodes(result))], ['not-instrumented']);
    assert.match(result.report.findings[0].message, /nested more than 1000 levels/);
    assert.deepEqual(await program.step('before'), [before]);
  }));

test('files within the limit are updated, or else refused as too deep', () =>
  inScratch(async (dir) => {
    const shapesAt = (n) => Object.entries(DEEP).map(([name, make]) => [`${name}.cjs`, make(n)]);
    const names = shapesAt(1).map(([name]) => name);
    writeFiles(dir, { 'main.cjs': mainOf(names), ...filesOf(shapesAt(30), 1) });
    const program = await start(dir, 'main.cjs');
    writeFiles(dir, filesOf(shapesAt(31), 2));
    assertOutcome(await moult(dir, ['update']), 'applied');
    for (const depth of [320, 490, 980]) {
      writeFiles(dir, filesOf(shapesAt(depth), 3));
      const result = await moult(dir, ['update', '--dry-run']);
      assert.deepEqual(
        findingCodes(result).filter((code) => code !== 'not-instrumented'),
        [],
        result.text,
      );
    }
    assert.deepEqual(await program.step('before'), [names.map(() => 2).join()]);
  }));

test('deep JSON loads, and a change to it is planned or refused in words', () =>
  inScratch(async (dir) => {
    const json = (value) => `${'{"a":['.repeat(10_000)}${value}${']}'.repeat(10_000)}`;
    const main = `
      const { step } = require('./step.cjs');
      const data = require('./data.json');
      step('before', () => { let at = data; while (at.a) [at] = at.a; console.log(at); });`;
    writeFiles(dir, { 'main.cjs': main, 'data.json': json(1) });
    const program = await start(dir, 'main.cjs');
    writeFiles(dir, { 'data.json': json(2) });
    const result = await moult(dir, ['update']);
    assertOutcome(result, 'refused');
    assert.deepEqual(findingCodes(result), ['not-instrumented'], result.text);
    assert.deepEqual(await program.step('before'), ['1']);
  }));
