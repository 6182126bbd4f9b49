// A program outlives the installation of moult that has started it.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import fs from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { test } from 'node:test';
import {
  BIN,
  CHECKOUT,
  assertOutcome,
  findingCodes,
  inScratch,
  moult,
  moultText,
  run,
  serve,
  writeFiles,
} from '../support/index.mjs';

const fixture = (name) => fs.readFileSync(new URL(`fixtures/${name}.json`, import.meta.url), 'utf8');
const keptBuilds = (dir) => fs.readdirSync(join(dir, '.moult/builds')).map((name) => join(dir, '.moult/builds', name));

/** Another protocol, and other names in the emitted code and in the runtime that it calls. */
const asLaterRelease = (text) =>
  text
    .replace(/PROTOCOL = \d+/, 'PROTOCOL = 200')
    .replaceAll('$mlt', '$new')
    .replaceAll('__moult', '__later');

/** Writes over the files that are there, as `cp -r` does. Returns the command. */
function install(dir, { isLater = false } = {}) {
  const root = join(dir, 'node_modules/moult');
  const names = fs.readdirSync(join(CHECKOUT, 'dist'), { recursive: true });
  for (const name of names.filter((each) => /\.c?js$|build-id|^(?:index|model\/.*)\.d\.ts$/.test(each))) {
    const text = fs.readFileSync(join(CHECKOUT, 'dist', name), 'utf8');
    writeFiles(root, { [`dist/${name}`]: isLater ? asLaterRelease(text) : text });
  }
  if (isLater) writeFiles(root, { 'dist/build-id': 'later' });
  fs.copyFileSync(join(CHECKOUT, 'package.json'), join(root, 'package.json'));
  if (!fs.existsSync(join(root, 'node_modules')))
    fs.symlinkSync(join(CHECKOUT, 'node_modules'), join(root, 'node_modules'));
  return join(root, 'dist/cli/main.js');
}

const main = (version) => `import { once } from 'node:events';
import { createServer } from 'node:http';
import { Worker } from 'node:worker_threads';
let count = 0;
async function answer(path) {
  if (path === '/lazy') return (await import('./lazy.ts')).word;
  if (path !== '/worker') return \`v${version} \${++count}\`;
  const worker = new Worker('./worker.ts');
  const [[word]] = await Promise.all([once(worker, 'message'), once(worker, 'exit')]);
  return word;
}
const server = createServer(async (request, response) => response.end(await answer(request.url).catch(String)));
server.listen(0, '127.0.0.1', () => console.log(\`port \${server.address().port}\`));
`;

const LATER_FILES = {
  'package.json': '{ "type": "module" }',
  'lazy.ts': "export const word: string = 'lazy';",
  'worker.ts':
    "import { parentPort } from 'node:worker_threads';\nenum Word { worker }\nparentPort!.postMessage(Word[0]);",
};

async function assertLoadsLater(ask) {
  assert.deepEqual([await ask('/lazy'), await ask('/worker')], ['lazy', 'worker']);
}

test('a later release updates, rolls back, saves and hands over a program that this one has started', () =>
  inScratch(async (dir) => {
    const bin = install(dir);
    writeFiles(dir, LATER_FILES);
    const { ask } = await serve(dir, main(1), { bin, flags: ['--state', 'data.db'] });
    assert.equal(await ask(), 'v1 1');
    install(dir, { isLater: true });

    writeFiles(dir, { 'main.mjs': main(2) });
    const updated = await moultText(dir, ['update'], { bin });
    assert.match(updated.text, /applied[^]*note: main runs under another build of moult/);
    assert.equal(await ask(), 'v2 2');
    assertOutcome(await moult(dir, ['rollback'], { bin }), 'applied');
    assert.equal(await ask(), 'v1 3');
    assert.equal((await moult(dir, ['status'], { bin })).report.programs[0].version, 3);
    assertOutcome(await moult(dir, ['update', '--strategy', 'handover'], { bin }), 'applied');
    assert.equal((await moult(dir, ['checkpoint'], { bin })).code, 0);
    assert.equal(await ask(), 'v2 4');
    await assertLoadsLater(ask);

    // The later release supplies the compiler, which the copy did not have yet.
    writeFiles(dir, { 'lazy.ts': 'export const word: string = 1;' });
    assert.deepEqual(findingCodes(await moult(dir, ['update'], { bin })), ['type-error']);
  }));

for (const [how, options] of Object.entries({
  'the command line': { via: 'register' },
  NODE_OPTIONS: { via: 'node', env: { NODE_OPTIONS: '--import moult/register' } },
}))
  test(`with moult/register in ${how}, the program goes on once moult is uninstalled`, () =>
    inScratch(async (dir) => {
      install(dir);
      writeFiles(dir, LATER_FILES);
      const { ask } = await serve(dir, main(1), options);
      assert.equal(await ask(), 'v1 1');
      fs.rmSync(join(dir, 'node_modules'), { recursive: true });

      assert.equal(await ask('/worker'), 'worker');
      writeFiles(dir, { 'main.mjs': main(2) });
      assertOutcome(await moult(dir, ['update', '--strategy', 'handover']), 'applied');
      assert.equal(await ask(), 'v2 2');
      await assertLoadsLater(ask);
    }));

test('if the home is cleaned, the program loads what it needs from the installation', () =>
  inScratch(async (dir) => {
    writeFiles(dir, LATER_FILES);
    await (await serve(dir, main(1), { bin: BIN })).program.stop();
    const { ask } = await serve(dir, undefined, { bin: BIN });
    fs.rmSync(join(dir, '.moult'), { recursive: true });
    await assertLoadsLater(ask);
  }));

test('a process that a supervisor starts from the copy gets the compiler and SQLite at once', () =>
  inScratch(async (dir) => {
    writeFiles(dir, {
      ...LATER_FILES,
      'lazy.ts': "namespace Open { export let word = 'lazy'; }\nexport const { word } = Open;",
    });
    const { ask } = await serve(dir, main(1), { bin: BIN, flags: ['--standby'] });
    await assertLoadsLater(ask);
    assert.equal((await moult(dir, ['checkpoint'])).code, 0);
  }));

test('the copy is made once, repaired if it was cut short, and removed a day after its last use', () =>
  inScratch(async (dir) => {
    writeFiles(dir, { 'main.js': "console.log('runs')", '.moult/builds/old.x/a': '', '.moult/builds/used.x/a': '' });
    writeFiles(dir, { '.moult/programs/1-a.json': '{ "build": "used" }' });
    for (const folder of keptBuilds(dir)) fs.utimesSync(folder, 0, 0);
    assert.equal((await moultText(dir, ['run', 'main.js'])).text, 'runs');
    const [own, ...others] = keptBuilds(dir);
    assert.deepEqual(others, [join(dir, '.moult/builds/used.x')]);
    assert.ok(!fs.existsSync(join(own, 'node_modules/z3-solver')));

    const index = join(own, 'node_modules/moult/dist/index.js');
    const { ino } = fs.statSync(index);
    fs.truncateSync(join(own, 'node_modules/moult/dist/chunks/program.js'));
    fs.utimesSync(join(own, 'build.json'), 0, 0);
    assert.equal((await moultText(dir, ['run', 'main.js'])).text, 'runs');
    assert.equal(fs.statSync(index).ino, ino);

    const id = fs.readFileSync(join(CHECKOUT, 'dist/build-id'), 'utf8');
    await run(dir, process.execPath, [
      join(own, 'node_modules/moult/dist/launcher/complete.js'),
      id,
      join(CHECKOUT, 'dist'),
    ]);
    assert.ok(fs.existsSync(join(own, 'node_modules/z3-solver/package.json')));
  }));

test('a record and a kept build of format 1 lead to the command of that build', () =>
  inScratch(async (dir) => {
    const home = join(dir, '.moult');
    const folder = `builds/${JSON.parse(fixture('record-format-1')).build}.${process.platform}-${process.arch}`;
    writeFiles(home, { 'programs/4242-a.json': fixture('record-format-1') });
    const server = createServer((socket) => socket.destroy()).listen(join(home, 'programs/4242-a.sock'));
    await once(server.unref(), 'listening');
    const args = ['update', '--name', 'shop'];
    assert.equal((await moult(dir, args)).report.error.code, 'other-release');

    writeFiles(join(home, folder), {
      'build.json': fixture('build-format-1'),
      'node_modules/moult/dist/cli/main.js':
        'console.log(JSON.stringify(process.argv.slice(2))); process.exitCode = 7;',
    });
    const { code, report } = await moult(dir, args);
    assert.deepEqual([code, report], [7, ['update', '--json', '--name', 'shop']]);
    assert.ok(!fs.existsSync(join(home, folder, 'node_modules/libsql')), 'another version must not be supplied');
    server.close();
  }));
