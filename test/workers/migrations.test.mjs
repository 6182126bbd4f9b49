// A migration concerns only the threads that have loaded what it names.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { assertOutcome, findingCodes, inScratch, moult, start, writeFiles } from '../support/index.mjs';

const MAIN = `import { Worker } from 'node:worker_threads';
import { Account } from './account.ts';
import { step } from './step.cjs';
const account = new Account();
const worker = new Worker(new URL('idle.ts', import.meta.url));
await new Promise((resolve) => worker.once('message', resolve));
step('show', () => console.log(JSON.stringify(account)));`;
const IDLE = `import { parentPort } from 'node:worker_threads';\nparentPort!.on('message', () => {}).postMessage('up');`;
const migration = (name) => ({
  'moult/0001-cents.ts': `export default { classes: { 'account.ts#${name}'(old: any, next: any) { next.cents = old.euros * 100; } } };`,
});

test('a worker that has not loaded a class lets its migration pass', () =>
  inScratch(async (dir) => {
    writeFiles(dir, {
      'package.json': '{ "type": "module" }',
      'main.ts': MAIN,
      'idle.ts': IDLE,
      'account.ts': 'export class Account { euros = 2; }',
    });
    const program = await start(dir, 'main.ts');
    assert.deepEqual(findingCodes(await moult(dir, ['rollback'])), ['nothing-to-roll-back']);
    writeFiles(dir, { 'account.ts': 'export class Account { cents = 0; }', ...migration('Acount') });
    assert.ok(findingCodes(await moult(dir, ['update'])).includes('bad-migration'));
    writeFiles(dir, migration('Account'));
    assertOutcome(await moult(dir, ['update']), 'applied');
    assert.deepEqual(await program.step('show'), ['{"cents":200}']);
  }));
