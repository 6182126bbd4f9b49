// A program may change any built-in. It then runs as on plain Node, and can still be updated.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { describe, test } from 'node:test';
import { assertOutcome, inScratch, moult, start, writeFiles } from '../support/index.mjs';
import { changes } from './programs/changes.cjs';

const textOf = (name) => readFileSync(new URL(`programs/${name}`, import.meta.url), 'utf8');
const APP = textOf('app.cjs');

const MAIN = `const { step } = require('./step.cjs');
const { calls, changes } = require('./changes.cjs');
const { entries } = Object;
const { log } = console;
step('before', () => {});
changes[process.argv[2]]();
const app = require('./app.cjs');
const first = app.describe();
const seen = entries(calls);
step('calls', () => {
  for (let i = 0; i < seen.length; i += 1) log(seen[i][0], seen[i][1]);
  log(first);
});
step('describe', () => log(app.describe()));
`;

async function callsSeenBy(dir, options) {
  const program = await start(dir, 'main.cjs', options);
  return { program, calls: (await program.step('calls')).toSorted() };
}

describe('a program that', { concurrency: 2 }, () => {
  for (const name of Object.keys(changes)) {
    test(name, () =>
      inScratch(async (dir) => {
        const files = { 'changes.cjs': textOf('changes.cjs'), 'settings.json': '{ "size": 3 }' };
        writeFiles(dir, { ...files, 'main.cjs': MAIN, 'app.cjs': APP });
        const plain = await callsSeenBy(dir, { via: 'node', args: [name] });
        const { program, calls } = await callsSeenBy(dir, { args: [name] });

        assert.deepEqual(calls, plain.calls);

        const edited = APP.replace("'hello'", "'welcome'")
          .replace('+= amount', '+= amount * 10')
          .replace('+= 1', '+= 5');
        writeFiles(dir, { 'app.cjs': edited });
        assertOutcome(await moult(dir, ['update']), 'applied');
        assert.deepEqual(await program.step('describe'), ['welcome world: 20 added, 10 heard, 3 function']);
      }),
    );
  }
});
