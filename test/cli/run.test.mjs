import assert from 'node:assert/strict';
import { test } from 'node:test';
import { BIN, inScratch, launch, linkPackages, moult, run, writeFiles } from '../support/index.mjs';

const LAUNCHERS = { run: [BIN, 'run'], register: ['--import', 'moult/register'] };

const PROGRAMS = {
  'argv, with flags that moult also has': { 'main.mjs': 'console.log(process.argv);' },
  'require.main': { 'main.cjs': 'console.log(require.main === module, process.mainModule === module);' },
  stdin: { 'main.mjs': 'process.stdin.pipe(process.stdout);' },
  'an exit code': { 'main.cjs': 'process.exitCode = 7;' },
  'an unsettled top-level await': { 'main.mjs': 'await new Promise(() => {});' },
  'a throw in CommonJS': { 'main.cjs': "throw new RangeError('no');" },
  'a throw in a module': { 'main.mjs': "await 0;\nthrow new RangeError('no');" },
  'a signal': { 'main.cjs': "process.kill(process.pid, 'SIGTERM'); setTimeout(() => {}, 60000);" },
  'signal handlers': { 'main.cjs': 'console.log(process.eventNames().filter((name) => /^SIG/.test(String(name))));' },
};

async function observe(dir, args) {
  const { code, signal, stdout, stderr } = await run(dir, process.execPath, args, { input: 'typed' });
  return { code, signal, stdout, error: /^\w*Error.*/m.exec(stderr)?.[0] };
}

for (const [name, files] of Object.entries(PROGRAMS)) {
  test(`as on plain Node: ${name}`, () =>
    inScratch(async (dir) => {
      writeFiles(dir, files);
      linkPackages(dir, ['moult']);
      const args = [Object.keys(files)[0], '--name', 'x', '--help', '--', '--json'];
      const expected = await observe(dir, args);
      for (const [via, launcher] of Object.entries(LAUNCHERS)) {
        assert.deepEqual({ via, ...(await observe(dir, [...launcher, ...args])) }, { via, ...expected });
      }
    }));
}

test('a CommonJS entry runs its ticks before its promise jobs, and may omit its extension', () =>
  inScratch(async (dir) => {
    const text = "Promise.resolve().then(() => console.log('job')); process.nextTick(() => console.log('tick'));";
    writeFiles(dir, { 'main.js': text });
    assert.deepEqual(await observe(dir, [BIN, 'run', 'main']), await observe(dir, ['main']));
  }));

test("a missing entry is reported in Node's words", () =>
  inScratch(async (dir) => {
    assert.deepEqual(await observe(dir, [BIN, 'run', 'absent.js']), await observe(dir, ['absent.js']));
  }));

test('a TypeScript entry may await at its top level, and exits with 13 if that never settles', () =>
  inScratch(async (dir) => {
    const text = 'export const n: number = await 1;\nconsole.log(n);\nawait new Promise(() => {});';
    writeFiles(dir, { 'package.json': '{}', 'a.mts': text, 'b.ts': text });
    for (const entry of ['a.mts', 'b.ts']) {
      const { code, stdout } = await observe(dir, [BIN, 'run', entry]);
      assert.deepEqual({ entry, code, stdout }, { entry, code: 13, stdout: '1\n' });
    }
  }));

test('run loads no command-line library into the program', () =>
  inScratch(async (dir) => {
    writeFiles(dir, { 'main.cjs': 'console.log(Object.keys(require.cache).join());' });
    assert.doesNotMatch((await observe(dir, [BIN, 'run', 'main.cjs'])).stdout, /commander/);
  }));

test('register takes its name from MOULT_NAME, and leaves the moult command alone', () =>
  inScratch(async (dir) => {
    writeFiles(dir, { 'main.mjs': "console.log('ready'); process.stdin.resume();" });
    linkPackages(dir, ['moult']);
    await launch(dir, 'main.mjs', { via: 'register', env: { MOULT_NAME: 'api' } }).line();
    const { report } = await moult(dir, ['status'], { env: { NODE_OPTIONS: '--import moult/register' } });
    assert.deepEqual(
      report.programs.map(({ name }) => name),
      ['api'],
    );
  }));
