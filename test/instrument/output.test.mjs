// Without moult's additions, the instrumenter's output has the tree of its input.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { compileFunction } from 'node:vm';
import { transformSync } from 'esbuild';
import { checkOutput } from '../../build/instrument/self-check.js';
import { instrument } from '../../build/instrument/instrument.js';
import { outlineOf } from '../../build/source/outline/outline.js';
import { CHECKOUT } from '../support/scratch.mjs';
import { randomProgram, seeded } from './generator.mjs';
import { fallbackOf, scriptsIn } from './scripts.mjs';

const SEED = Number(process.env.SEED ?? 1);
const RUNS = process.env.LONG ? 20_000 : Number(process.env.RUNS ?? 1000);

function compiles(text) {
  try {
    return Boolean(compileFunction(text));
  } catch {
    return false;
  }
}

test('random programs with few spaces and semicolons pass the check, and V8 compiles the result', () => {
  const random = seeded(SEED);
  const programs = Array.from({ length: RUNS }, () => randomProgram(random)).filter(compiles);
  assert.ok(programs.length > RUNS / 4);
  for (const text of programs) {
    const { code, opaque } = instrument(text, { format: 'commonjs', project: random() < 0.5 });
    if (opaque?.startsWith('it does not parse')) continue;
    assert.equal(opaque, undefined, `${opaque}:\n${text}`);
    assert.ok(compiles(code), text);
    assert.equal(code.split('\n').length, text.split('\n').length + 1, text);
  }
});

test('installed packages pass the check, as written and minified', () => {
  const scripts = ['koa', 'ws/lib', 'commander/lib'].flatMap((name) => [
    ...scriptsIn(join(CHECKOUT, 'node_modules', name)),
  ]);
  assert.ok(scripts.length > 20);
  for (const script of scripts) {
    assert.equal(fallbackOf(script), undefined, script.path);
    const { code } = transformSync(readFileSync(script.path, 'utf8'), { minify: true });
    assert.equal(fallbackOf({ ...script, text: code }), undefined, `${script.path}, minified`);
  }
});

const MISCOMPILED = {
  'a keyword joins a name': ['if(a);else++o.n', 'if(a);else__moult.on&&__moult.write(1,o),++o.n'],
  'a line continues': ['x=o.n++\n(f)()', 'x=(__moult.on&&__moult.write(1,o),o.n++)\n(f)()'],
  'a comma binds too loosely': ['x=o.n++', 'x=__moult.on&&__moult.write(1,o),o.n++'],
  'an else changes its if': ['if(a){if(b)f()}else g()', 'if(a)if(b)f();else g()'],
  'a statement leaves its if': ['if(a)f()', 'if(a)$mltA0&&$mltA0.at(1);f()'],
  'a directive is lost': ['"use strict";f()', ';$mltA0&&$mltA0.at(1);"use strict";f()'],
  'a label leaves its loop': ['l:for(;;)f()', 'l:$mltA0&&$mltA0.at(1);for(;;)f()'],
  'a function loses its name': ['x=()=>{}', 'x=__moult.see(()=>{})'],
  'an optional chain ends early': ['a?.b.c', '__moult.see((a?.b)).c'],
  'a return loses its value': ['return a', 'return\n$mltU.result($mltA0,(a))'],
  'a variable changes its kind': ['let a', 'var a'],
  'a name is declared twice': ['var a;{var a}', 'var a;{var a}let $mltS1;let $mltS1'],
};

for (const [fault, [text, code]] of Object.entries(MISCOMPILED)) {
  test(`the check finds that ${fault}`, () => {
    const outline = outlineOf(text, { format: 'commonjs', project: true });
    assert.equal(checkOutput(outline, text), undefined);
    assert.match(checkOutput(outline, code), /^moult's rewrite/);
  });
}
