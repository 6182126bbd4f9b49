// Tools that look into a running program: the debugger, V8's coverage and OpenTelemetry's module hooks.
import assert from 'node:assert/strict';
import { on, once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { SourceMap } from 'node:module';
import { join } from 'node:path';
import { test } from 'node:test';
import { decode } from '@jridgewell/sourcemap-codec';
import { WebSocket } from 'ws';
import { assertOutcome, findingCodes, inScratch, linkPackages, moult, start, writeFiles } from '../support/index.mjs';

const MAIN = `import { step } from './step.cjs';
import { price } from './price.mts';
step('price', () => console.log(price(3)));
step('end', () => process.exit());
`;
const price = (each) => `type Count = number;

export function price(count: Count): number {
  const total = count * ${each};
  if (total > 1000) {
    return 1000;
  }
  return total;
}
`;

async function debuggerOf(program) {
  while (!program.stderr.includes('ws://')) await once(program.child.stderr, 'data');
  const socket = new WebSocket(/ws:\S+/.exec(program.stderr)[0]);
  const messages = on(socket, 'message');
  const scripts = [];
  await once(socket, 'open');
  async function until(isWanted) {
    for (;;) {
      const message = JSON.parse((await messages.next()).value[0]);
      if (message.method === 'Debugger.scriptParsed') scripts.push(message.params);
      if (isWanted(message)) return message.result ?? message.params;
    }
  }
  let last = 0;
  const ask = (method, params) => (
    socket.send(JSON.stringify({ id: ++last, method, params })),
    until(({ id }) => id === last)
  );
  await ask('Debugger.enable');
  return { ask, until, scripts, close: () => socket.terminate() };
}

/** Does what an editor does: finds the newest script whose map has the file, and the place of the line in it. */
function placeIn(scripts, file, line) {
  const mapOf = ({ sourceMapURL }) => JSON.parse(Buffer.from(sourceMapURL.split(',')[1], 'base64'));
  const script = scripts.findLast(
    (each) => each.sourceMapURL?.startsWith('data:') && mapOf(each).sources[0].endsWith(file),
  );
  const lines = decode(mapOf(script).mappings);
  const lineNumber = lines.findIndex((segments) => segments.some((segment) => segment[2] === line - 1));
  const [columnNumber] = lines[lineNumber].find((segment) => segment[2] === line - 1);
  return { scriptId: script.scriptId, lineNumber, columnNumber };
}

test('a debugger stops at a line of the source and sees its variables, before and after an update', () =>
  inScratch(async (dir) => {
    writeFiles(dir, { 'main.mjs': MAIN, 'price.mts': price(10) });
    const program = await start(dir, 'main.mjs', { node: ['--inspect=127.0.0.1:0'] });
    const { ask, until, scripts, close } = await debuggerOf(program);
    async function totalAtBreakpoint() {
      await ask('Debugger.setBreakpoint', { location: placeIn(scripts, 'price.mts', 8) });
      const stepped = program.step('price');
      const { callFrames } = await until(({ method }) => method === 'Debugger.paused');
      const { callFrameId } = callFrames[0];
      const { result } = await ask('Debugger.evaluateOnCallFrame', { callFrameId, expression: 'total' });
      await Promise.all([ask('Debugger.resume'), stepped]);
      return result.value;
    }
    try {
      assert.equal(await totalAtBreakpoint(), 30);
      writeFiles(dir, { 'price.mts': price(20) });
      assertOutcome(await moult(dir, ['update']), 'applied');
      await program.step('price');
      await ask('Runtime.evaluate', { expression: '0' });
      assert.equal(await totalAtBreakpoint(), 60);
    } finally {
      close();
    }
  }));

test("V8's coverage leads to the lines of the source that have not run", () =>
  inScratch(async (dir) => {
    writeFiles(dir, { 'main.mjs': MAIN, 'price.mts': price(10) });
    const program = await start(dir, 'main.mjs', { env: { NODE_V8_COVERAGE: join(dir, 'coverage') } });
    await program.step('price');
    program.child.stdin.write('end\n');
    await program.exited;
    const reports = readdirSync(join(dir, 'coverage')).map((name) =>
      JSON.parse(readFileSync(join(dir, 'coverage', name))),
    );
    const isPrice = ({ url }) => url.endsWith('price.mts');
    const report = reports.find(({ result }) => result.some(isPrice));
    const { url, functions } = report.result.find(isPrice);
    const { data, lineLengths } = report['source-map-cache'][url];
    const lineAt = (offset) => {
      let line = 0;
      for (; offset > lineLengths[line]; line += 1) offset -= lineLengths[line] + 1;
      return new SourceMap(data).findEntry(line, offset).originalLine + 1;
    };
    const missed = functions
      .find(({ functionName }) => functionName === 'price')
      .ranges.filter(({ count }) => count === 0)
      .map(({ startOffset, endOffset }) => [lineAt(startOffset), lineAt(endOffset - 1)]);
    // The guard is a branch within one line.
    assert.deepEqual(
      missed.filter(([first, last]) => first < last),
      [[5, 7]],
    );
  }));

const TRACING = `import { register } from 'node:module';
import { InstrumentationBase, InstrumentationNodeModuleDefinition } from '@opentelemetry/instrumentation';
register('@opentelemetry/instrumentation/hook.mjs', import.meta.url);
class Tracing extends InstrumentationBase {
  init() {
    const patch = (exports) => {
      this._wrap(exports, 'greet', (greet) => (name) => \`traced \${greet(name)}\`);
      return exports;
    };
    return ['required', 'imported'].map((name) => new InstrumentationNodeModuleDefinition(name, ['*'], patch));
  }
}
new Tracing('tracing', '1', {});
`;

const traced = (version, exported = 1) => ({
  'package.json': '{}',
  'tracing.mjs': TRACING,
  'name.mjs': `export const NAME = 'name${version}';`,
  'main.mjs': `import { createRequire } from 'node:module';
import { step } from './step.cjs';
import { greet, LEVEL } from 'imported';
import { NAME } from './name.mjs';
const required = createRequire(import.meta.url)('required');
step('greet', () => console.log(greet(NAME), required.greet(NAME), LEVEL));`,
  'node_modules/required/package.json': '{ "name": "required", "version": "1.0.0" }',
  'node_modules/required/index.js': `exports.greet = (name) => 'hello${version} ' + name;`,
  'node_modules/imported/package.json':
    '{ "name": "imported", "version": "1.0.0", "type": "module", "main": "index.js" }',
  'node_modules/imported/index.js': `export const LEVEL = ${exported};\nexport function greet(name) { return 'hi${version} ' + name; }`,
});

for (const [order, options] of [
  ['before', { node: ['--import', './tracing.mjs'] }],
  ['after', { via: 'node', node: ['--import', 'moult/register', '--import', './tracing.mjs'] }],
]) {
  test(`packages that OpenTelemetry has patched are updated and stay patched, when it loads ${order} moult`, () =>
    inScratch(async (dir) => {
      writeFiles(dir, traced(1));
      linkPackages(dir, ['@opentelemetry/instrumentation', 'moult']);
      const program = await start(dir, 'main.mjs', options);
      assert.deepEqual(await program.step('greet'), ['traced hi1 name1 traced hello1 name1 1']);
      writeFiles(dir, traced(2));
      assertOutcome(await moult(dir, ['update']), 'applied');
      assert.deepEqual(await program.step('greet'), ['traced hi2 name2 traced hello2 name2 1']);

      writeFiles(dir, traced(2, 5));
      const result = await moult(dir, ['update']);
      assertOutcome(result, 'refused');
      assert.deepEqual(findingCodes(result), ['stale-namespace']);
    }));
}
