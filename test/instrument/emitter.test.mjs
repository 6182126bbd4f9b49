// Small inputs beside the code that the emitter writes for them. Nothing here runs that code, or starts a process.
// `src/model/emitted-names.ts` explains the short names.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { instrument } from '../../build/instrument/instrument.js';
import { functionPiece } from '../../build/instrument/pieces/functions.js';
import { loopPiece } from '../../build/instrument/pieces/loops.js';
import { stepPiece } from '../../build/instrument/pieces/steps.js';
import { PRINTED_LABEL, readSiteMarker, WRITE } from '../../build/model/emitted-code.js';
import * as names from '../../build/model/emitted-names.js';
import { outlineOf } from '../../build/source/outline/outline.js';
import { suspensionsOf } from '../../build/source/outline/suspensions.js';

function emit(text, format = 'commonjs') {
  const { code, opaque } = instrument(text, { format, project: true });
  assert.equal(opaque, undefined);
  return code;
}

/** Asserts that the code has these parts, in this order. */
function assertHas(code, ...parts) {
  let from = 0;
  for (const part of parts) {
    const at = code.indexOf(part, from);
    assert.ok(at >= 0, `expected\n  ${part}\nafter offset ${from} of\n  ${code}`);
    from = at + part.length;
  }
}

describe("a function's guard", () => {
  it('tests the flag of the site, and forwards the call', () => {
    assertHas(
      emit('"use strict"; function add(a, b) { return a + b; }'),
      'function add(a, b) {if($mltM[1]&&$mltU.enter(1,void 0,new.target))return $mltU.next.apply(this,arguments);',
      'return a + b;',
    );
  });

  it('rebuilds the arguments of an arrow, and gives it a body', () => {
    assertHas(
      emit('const double = (n) => n * 2;'),
      '(n,...$mltR) => {if($mltM[1]&&$mltU.enter(1,void 0,this))',
      'return $mltU.next.apply(void 0,$mltU.args([n],$mltR));return n * 2;',
    );
  });

  it('awaits or delegates to the new version', () => {
    assertHas(emit('async function f() {}'), '$mltU.enterAsync(1,', 'return await $mltU.next.apply(');
    assertHas(emit('function* f() {}'), '$mltU.enter(1,', 'return yield*$mltU.next.apply(');
  });

  it('comes before the defaults and patterns of the parameters', () => {
    assertHas(emit('function f(a = g()) {}'), 'a = ($mltM[1]>1?void 0:(g()))');
    assertHas(emit('function f({ a }) {}', 'module'), 'function f($mltP0) {if(', 'var { a }=$mltP0??');
  });

  it('can run before the first line of an ES module, if the function is hoisted', () => {
    assertHas(emit('function f() {}', 'module'), 'if(($mltE?$mltM:$mltB())[1]&&');
    assertHas(emit('const f = function () {};', 'module'), 'if($mltM[1]&&');
  });

  it('is added with a constructor to a class that has none', () => {
    assertHas(emit('class A {}'), '$mltK1=$mltU.defineClass(1,this,', 'constructor(){if($mltU.made[2]++,$mltM[2]&&');
  });

  it('goes with a marker that identifies the function from its text', () => {
    const [text] = /function f.*\*\/\}/.exec(emit('function f() {}'));
    const { tag, ...marker } = readSiteMarker(text);
    assert.match(tag, /^[\da-f]{12}$/);
    assert.deepEqual(marker, { site: 1, inScope: false, owner: undefined });
  });
});

describe('a scope object', () => {
  it("is built in a closure's guard, and reads and assigns the captured variables", () => {
    assertHas(
      emit('function counter() { let n = 0; return () => n++; }'),
      'let $mltS1; let n = 0;',
      '$mltU.enter(2,$mltS1??=$mltU.scope(1,"~n",',
      '($mltX,$mltY)=>{switch($mltX){case 0:return n;case -1:return n=$mltY;}}',
    );
  });

  it('is built by a shared arrow where a closure shadows a variable', () => {
    assertHas(
      emit('function f(a) { return [() => a + 1, (a) => a]; }'),
      'let $mltS1,$mltO1=()=>$mltS1??=$mltU.scope(1,"a",',
      '$mltU.enter(2,$mltO1())',
      '$mltU.enter(3,$mltO1())',
    );
  });

  it('makes a constant assignable only if a closure captures it', () => {
    assertHas(emit('function f() { const a = 1; const b = 2; return () => a; }'), 'let   a = 1; const b = 2;');
  });

  it('is left out of a function without closures', () => {
    assert.doesNotMatch(emit('function f(a) { const b = a; return b; }'), /\$mltS|\.scope\(/);
  });
});

describe('start-up markers', () => {
  it('precede each step, and report the variables that the step before has set', () => {
    assertHas(
      emit('const a = 1, b = 2;\nlog(a);'),
      '$mltA0&&$mltA0.at(1);let   a = 1, {}=$mltA0&&$mltA0.at(2,{a}),b = 2;',
      '$mltA0&&$mltA0.at(3,{b});__moult.discarded((log(a)));',
      '$mltA0&&$mltA0.at(-1)',
    );
  });

  it('continue inside a function that is called on the spot', () => {
    assertHas(
      emit('(() => { log(); })();'),
      '$mltA1=$mltU.open(1,',
      '$mltA1.at(',
      '__moult.discarded((log()));',
      'finally{$mltA1&&$mltA1.close()}',
    );
  });

  it('pause at a top-level await', () => {
    assertHas(emit('await ready;', 'module'), '$mltU.resume($mltA0,await $mltU.pause($mltA0,(');
  });
});

describe('the write barrier', () => {
  const { keyed, relative, method } = WRITE;
  const BARRIERS = {
    'o.n = 1': `__moult.on&&__moult.write(${keyed},o,"n"),o.n = 1`,
    'o.n += 1': `__moult.on&&__moult.write(${keyed | relative},o,"n"),o.n += 1`,
    'delete o[k]': `__moult.on&&__moult.write(${keyed},o,k),delete __moult.see((o))[k]`,
    'o.list.push(k)': `__moult.on&&__moult.write(${method},o,"list"),o.list.push(k)`,
    'o.set(k, 1)': `__moult.on&&__moult.write(${method | keyed},o,k),o.set(k, 1)`,
    'total = 1': `__moult.on&&__moult.write(${keyed},$mltU.top,"total"),total = 1`,
    'get().x = 1': `__moult.slot(${keyed},"x",(get())).x = 1`,
  };
  for (const [write, code] of Object.entries(BARRIERS))
    it(`reports ${write}`, () => assertHas(emit(`let total; function f(o, k) { ${write}; }`), code));

  it('is left out for local variables and new objects', () => {
    const text = 'function f(a) { a = 1; const own = {}; own.x = 1; } class A { constructor() { this.x = 1; } }';
    assert.doesNotMatch(emit(text), /__moult\.(?:write|slot|target)/);
  });

  it('has a label where an error message could show it', () => {
    const [, label] = /\("(.*?)",/.exec(emit('function f() { get().push(1); }').split('apply')[1]);
    assert.equal(PRINTED_LABEL.exec(`("${label}" , x).push is not a function`)[1], 'get(...)');
  });
});

describe('suspension counts', () => {
  it('number each await and yield of a call, and end with the call', () => {
    assertHas(
      emit('async function* f() { await a; yield b; yield; }'),
      'const $mltW=$mltU.frame(1,3);try{',
      'await $mltW.at(1,(a)); yield $mltW.at(2,(b)); yield $mltW.at(3);',
      '}finally{$mltW.end()}',
    );
  });

  it('let a loop that waits switch to a new body, at its start and after its first wait', () => {
    assertHas(
      emit('async function f() { while (true) { await next(); handle(); } }'),
      '$mltU.frame(1,2,true)',
      '$mltW.divert(0,',
      'await $mltW.at(1,(next()));',
      '$mltW.divert(1,',
      'handle();',
    );
  });

  it('are left out of an async function that never waits', () => {
    assert.doesNotMatch(emit('async function f() { return 1; }'), /\$mltW/);
  });
});

describe('a piece', () => {
  /** A new version of a running module whose top-level variables are `loaded`. */
  function versionOf(text, loaded = []) {
    return {
      outline: outlineOf(text, { format: 'module', project: true }),
      tag: 'next',
      idOf: ({ index }) => index,
      native: new Set(loaded),
      isAttached: (name) => loaded.includes(name),
      hasPrivate: () => true,
      hadPrivates: () => false,
      watches: () => false,
      adopts: () => false,
    };
  }

  it('of a closure has no guard, and reaches outer variables through scope objects', () => {
    const version = versionOf('let old, added; function make(step) { return (n) => n + step + old + added; }', ['old']);
    const { code, needs } = functionPiece(version, version.outline.sites[2], 'next');
    assertHas(code, 'make($mltC,$mltV0){', '{"next":(n) => {return n + $mltV0.step + old + $mltG.added;}}["next"]');
    assert.deepEqual(needs, [{ owner: 1, name: 'step' }]);
  });

  it('reaches a global that a variable of the loaded version shadows', () => {
    const version = versionOf('function f() { return fetch(); }', ['fetch']);
    assertHas(functionPiece(version, version.outline.sites[1], 'f').code, '(0,__moult.global.fetch)()');
  });

  it('of a step assigns the variable that the step declares', () => {
    const version = versionOf('const limit = 10;', ['limit']);
    const { code } = stepPiece(version, version.outline.module.steps[0], new Map());
    assertHas(code, `()=>{__moult.on&&__moult.write(${WRITE.keyed},$mltU.top,"limit");(limit = 10)`);
  });

  it("of a loop's body returns a token for each jump, and an array for a return", () => {
    const version = versionOf('async function f() { for (;;) { if (await a) break; if (b) return c; } }');
    const site = version.outline.sites[1];
    const { code } = loopPiece(version, site, suspensionsOf(site).loops[0], false);
    assertHas(code, 'async()=>{', 'return $mltU.jump("break");', 'return [(c)];', 'return $mltU.jump("continue")');
  });
});

describe('a whole script', () => {
  const LINES = [
    '#!/usr/bin/env node',
    'import { line2 } from "a";',
    'export',
    'default (line4,',
    '  line5 = 1) =>',
    '  line6;',
    'class line7 {',
    '  #line8 = { ...line2 }',
    '  static { line9.n++ }',
    '  async *line10({ a },',
    '    line11) { for await (const x of a)',
    '    yield line12 }',
    '}',
    'const line14 = `',
    '${line15}`, b =',
    '  await line16',
  ];
  for (const end of ['\n', '\r\n']) {
    it(`keeps the number of every line that ends in ${JSON.stringify(end)}`, () => {
      const lines = emit(LINES.join(end), 'module').split(end);
      // The last marker has a line of its own, since the script may end in a comment.
      assert.equal(lines.join('\n').split('\n').length, LINES.length + 1);
      assert.equal(lines[0], LINES[0]);
      for (const [index, line] of LINES.entries())
        if (line.includes(`line${index + 1}`)) assertHas(lines[index], `line${index + 1}`);
    });
  }

  it("runs as it is if it uses a name of moult's", () => {
    for (const name of [names.UNIT, `${names.NAME_PREFIX}Mine`, names.RUNTIME]) {
      const result = instrument(`let ${name};`, { format: 'module', project: true });
      assert.deepEqual(result, { opaque: `it uses the name ${name}, which moult reserves` });
    }
  });

  it('is written with names that all differ', () => {
    assert.equal(new Set(Object.values(names)).size, Object.keys(names).length);
  });
});
