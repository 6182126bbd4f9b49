// Fails moult's own calls, one after another, in the command and in the program.
import assert from 'node:assert/strict';
import { dirname, join } from 'node:path';
import { describe, test } from 'node:test';
import { BIN, counter, inScratch, inspect, IS_LONG, moult, serve, STATE, writeFiles } from '../support/index.mjs';

const STARTER = join(dirname(BIN), '../intercept/start.js');
/** Every step in the long run, and otherwise the 1st, 3rd, 9th and so on. */
const after = (n) => (IS_LONG ? n + 1 : n * 3);
const FAULT = /moult: fault at call/;

const inCommand = (nth) => ({
  NODE_OPTIONS: `--require ${STARTER}`,
  MOULT_INTERCEPTION: JSON.stringify({ faults: [{ calls: 'fs', nth, own: true }] }),
});

/** A request for `/N` has the Nth call fail from then on, and one for `/0` none. */
const ARMED = `server.prependListener('request', ({ url }) => {
  if (url === '/') return;
  const starter = process[Symbol.for('moult.build')].running + '/intercept/start.js';
  const { attach, faultPlugin } = process.getBuiltinModule('module').createRequire(import.meta.url)(starter);
  globalThis.detach?.();
  if (url !== '/0') globalThis.detach = attach(faultPlugin({ calls: 'fs', nth: Number(url.slice(1)), own: true }, 1));
});`;

function throughEachStep(command, side) {
  return inScratch(async (dir) => {
    const { ask, program } = await serve(dir, counter(0, ARMED), { flags: ['--state', STATE] });
    let running = 0;
    let count = 0;
    let faults = 0;
    for (let nth = 1; ; nth = after(nth)) {
      if (command[0] === 'update') writeFiles(dir, { 'main.mjs': counter(nth, ARMED) });
      if (side === 'program') count = Number((await ask(`/${nth}`)).split(' ')[1]);
      program.stderr = '';
      const { report, text } = await moult(dir, command, { env: side === 'command' && inCommand(nth) });
      if (report.outcome === 'applied') running = nth;
      assert.equal(await ask('/0'), `v${running} ${++count}`, `at call ${nth}: ${text}`);
      if (!FAULT.test(text + program.stderr)) break;
      faults += 1;
    }
    assert.ok(faults > 0);
    assert.equal((await moult(dir, ['checkpoint'])).code, 0);
    assert.ok(await inspect(dir));
  });
}

describe('a fault leaves the program whole', { concurrency: 2 }, () => {
  for (const command of [['update'], ['update', '--strategy', 'handover'], ['checkpoint']])
    for (const side of ['command', 'program'])
      test(`in the ${side}: ${command.join(' ')}`, () => throughEachStep(command, side));
});
