// `moult watch` on a real program, with files saved the way that editors and git save them.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { HANG_MS } from '../support/command.mjs';
import { BIN, localEnvironment, inScratch, moultText, writeFiles } from '../support/index.mjs';

const MAIN = `import { createServer } from 'node:net';
import { word } from './word.mjs';
let last;
let changes = 0;
setInterval(() => {
  if (word() !== last) console.log('says', (last = word()), (changes += 1));
}, 5);
createServer().listen(0, '127.0.0.1');
`;
const word = (text) => `export const word = () => ${text};\n`;

function watching(files, use, flags = []) {
  return inScratch(async (dir) => {
    writeFiles(dir, files);
    const child = spawn(process.execPath, [BIN, 'watch', ...flags, Object.keys(files)[0]], {
      cwd: dir,
      env: localEnvironment(dir),
    });
    const closed = once(child, 'close');
    let text = '';
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (text += chunk));
    const until = async (pattern) => {
      for (const end = Date.now() + HANG_MS; !pattern.test(text); await sleep(5))
        assert.ok(Date.now() < end && child.exitCode === null, `no ${pattern} in:\n${text}`);
    };
    try {
      await until(/watching for changes/);
      await use({ dir, until, save: (changed) => writeFiles(dir, changed), output: () => text });
    } finally {
      child.kill();
      await closed;
    }
    assert.equal((await moultText(dir, ['status'])).code, 3, 'the program has outlived the watch');
  });
}

const APP = { 'main.mjs': MAIN, 'word.mjs': word("'a'") };

test('every way of saving updates the program, and its state stays', () =>
  watching(APP, async ({ dir, until, save, output }) => {
    await until(/says a 1/);
    save({ 'word.mjs': word("'b'") });
    await until(/says b 2/);

    save({ 'word.mjs.tmp': word("'c'") });
    renameSync(join(dir, 'word.mjs.tmp'), join(dir, 'word.mjs'));
    await until(/says c 3/);

    save({ 'word.mjs': '' });
    await sleep(15);
    save({ 'word.mjs': word("'d'") });
    await until(/says d 4/);

    const parts = Array.from({ length: 30 }, (_, i) => [
      `parts/${i}.mjs`,
      i < 29 ? `export * from './${i + 1}.mjs';` : "export const part = 'e';",
    ]);
    save({ 'word.mjs': `import { part } from './parts/0.mjs';\n${word('part')}`, ...Object.fromEntries(parts) });
    await until(/says e 5/);
    assert.doesNotMatch(output(), /restarting/);
  }));

test('a branch switch is applied whole, once git has finished', () =>
  watching({ ...APP, '.git/HEAD': '' }, async ({ dir, until, save, output }) => {
    await until(/says a 1/);
    mkdirSync(join(dir, '.git'), { recursive: true });
    writeFileSync(join(dir, '.git/index.lock'), '');
    save({ 'word.mjs': word("'halfway'") });
    await sleep(400);
    save({ 'word.mjs': word("'b'") });
    rmSync(join(dir, '.git/index.lock'));
    await until(/says b 2/);
    assert.doesNotMatch(output(), /halfway/);
  }));

test('a broken edit leaves the program running, a change that cannot be made in place is handed over, and lost data restarts it', () =>
  watching(APP, async ({ until, save, output }) => {
    await until(/says a 1/);
    save({ 'word.mjs': word('(') });
    await until(/syntax-error/);
    save({ 'word.mjs': word("'b'") });
    await until(/says b 2/);
    assert.doesNotMatch(output(), /restarting/);

    save({ 'main.mjs': MAIN.replace("createServer().listen(0, '127.0.0.1');", "await Promise.resolve('new');") });
    await until(/no-undo[^]*handing over[^]*applied[^]*took/);
    save({ 'word.mjs': word("'c'") });
    await until(/says c 3/);

    save({ 'main.mjs': MAIN.replaceAll('changes', 'other') });
    await until(/probable-rename[^]*restarting[^]*says c 1/);
  }));

test('a program that has crashed starts again on the next change', () =>
  watching({ ...APP, 'word.mjs': word('missing') }, async ({ until, save }) => {
    await until(/exited with status 1/);
    save({ 'word.mjs': word("'a'") });
    await until(/says a 1/);
  }));

test('a type error is shown after the update, and does not refuse it', () => {
  const typed = (value) => `export const word = (): string => ${value};\n`;
  const files = {
    'main.mjs': MAIN.replace('word.mjs', 'word.mts'),
    'word.mts': typed("'a'"),
    'tsconfig.json': '{ "compilerOptions": { "strict": true, "module": "nodenext" } }',
  };
  return watching(files, async ({ until, save }) => {
    await until(/says a 1/);
    save({ 'word.mts': typed('7') });
    await until(/applied[^]*type-error/);
    await until(/says 7 2/);
  });
});

test('the flags that it shares with `run` reach the program, also after a restart', () => {
  const main = `import { readFileSync } from 'node:fs';
import { word } from './word.mjs';
let starts = 0;
starts += Math.sign(process.pid);
try {
  readFileSync('main.mjs');
} catch ({ code }) {
  console.log('start', starts, code, word());
}
setTimeout(() => (starts += 10), 1);
process.on('exit', () => console.log('end', starts));
`;
  const flags = ['--state', 'state.db', '--fault', 'fs.readFileSync:error=EIO'];
  const use = async ({ until, save }) => {
    await until(/start 1 EIO a[^]*end 11[^]*exited with status 0/);
    save({ 'word.mjs': word("'b'") });
    await until(/EIO b[^]*end 21/);
  };
  return watching({ ...APP, 'main.mjs': main }, use, flags);
});

test('a saved file that start-up has read updates the program', () => {
  const reader = `import { readFileSync } from 'node:fs';
const text = readFileSync('word.txt', 'utf8');
export const word = () => text;`;
  return watching({ ...APP, 'word.mjs': reader, 'word.txt': 'a' }, async ({ until, save }) => {
    await until(/says a 1/);
    save({ 'word.txt': 'b' });
    await until(/says b 2/);
  });
});
