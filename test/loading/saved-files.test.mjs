// A module's file that the program has written is its data, and an edit by someone else is an edit of that.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { assertOutcome, findingCodes, inScratch, moult, start, writeFiles } from '../support/index.mjs';

const WAYS = {
  sync: 'fs.writeFileSync(name, text)',
  callback: 'new Promise((done) => fs.writeFile(pathToFileURL(name), text, done))',
  promise: 'fs.promises.writeFile(name, text)',
  handle: "fs.promises.open(name, 'w').then((file) => file.writeFile(text).then(() => file.close()))",
  stream: "once(fs.createWriteStream(name).end(text), 'close')",
  rename: "fs.promises.writeFile('draft', text).then(() => fs.promises.rename('draft', name))",
  copy: "(fs.writeFileSync('draft', text), fs.copyFileSync('draft', name))",
  child: "execFileSync('sh', ['-c', 'cat > $0', name], { input: text })",
};
const NAMES = Object.keys(WAYS);

const main = (label) => `const { execFileSync } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const { pathToFileURL } = require('node:url');
const { Worker } = require('node:worker_threads');
const { step } = require('./step.cjs');
const files = { ${NAMES.map((name) => `${name}: require('./${name}.json')`).join(', ')} };
const ways = { ${NAMES.map((name) => `${name}: (name, text) => ${WAYS[name]}`).join(',\n')} };
const title = files.sync.title.toUpperCase();
let count = 0;
function add() {
  count += 1;
  for (const file of Object.values(files)) file.rows.push({ text: 'row' + count, at: new Date(0) });
}
step('add', add);
step('save', async () => {
  for (const [name, file] of Object.entries(files)) await ways[name](name + '.json', JSON.stringify(file));
});
step('show', () => {
  const lists = Object.values(files).map(({ rows }) => rows.map(({ text }) => text).join());
  console.log('${label}', title, ...new Set(lists));
});
step('worker', async () => console.log(...(await once(new Worker('./worker.cjs'), 'message'))));
`;

function edit(dir, change) {
  for (const name of NAMES) {
    const value = JSON.parse(readFileSync(join(dir, `${name}.json`), 'utf8'));
    change(value, name);
    writeFiles(dir, { [`${name}.json`]: JSON.stringify(value, null, 2) });
  }
}

test('JSON that the program saves, in any way', () =>
  inScratch(async (dir) => {
    for (const name of NAMES) writeFiles(dir, { [`${name}.json`]: '{ "title": "a", "rows": [{ "text": "first" }] }' });
    const worker = "require('node:worker_threads').parentPort.postMessage(require('./sync.json').rows.length);";
    writeFiles(dir, { 'main.cjs': main('old'), 'worker.cjs': worker });
    const program = await start(dir, 'main.cjs');
    async function assertAfter(args, shown) {
      const result = await moult(dir, args);
      assertOutcome(result, 'applied');
      assert.deepEqual([await program.step('show'), findingCodes(result)], [[shown], []], result.text);
      return result.report;
    }
    for (const name of ['add', 'save', 'add']) await program.step(name);
    assert.deepEqual(await program.step('worker'), ['2']);

    writeFiles(dir, { 'main.cjs': main('new') });
    const { changes } = await assertAfter(['update'], 'new A first,row1,row2');
    assert.deepEqual(
      changes.map(({ file }) => file).filter((file) => file.endsWith('.json')),
      ['child.json'],
    );

    await program.step('save');
    await program.step('add');
    edit(dir, (value) => {
      value.title = 'b';
      value.rows.unshift({ text: 'added' });
    });
    await assertAfter(['update', '--dry-run'], 'new A first,row1,row2,row3');
    await assertAfter(['update'], 'new B added,first,row1,row2,row3');
    await assertAfter(['update', '--strategy', 'handover'], 'new B added,first,row1,row2,row3');
  }));

test('an edit of a saved row counts, and a rollback takes back only the edit', () =>
  inScratch(async (dir) => {
    const source = `const notes = require('./notes.json');
      const { step } = require('./step.cjs');
      step('add', () => notes.rows.push({ text: 'row' + notes.rows.length }));
      step('save', () => require('node:fs').writeFileSync('notes.json', JSON.stringify(notes)));
      step('show', () => console.log(notes.rows.map(({ text }) => text).join()));`;
    writeFiles(dir, { 'main.cjs': source, 'notes.json': '{ "rows": [] }' });
    const program = await start(dir, 'main.cjs');
    for (const name of ['add', 'add', 'add', 'save', 'add']) await program.step(name);
    assertOutcome(await moult(dir, ['update', '--strategy', 'handover']), 'applied');
    assertOutcome(await moult(dir, ['update']), 'unchanged');

    writeFiles(dir, { 'notes.json': '{ "rows": [{ "text": "edited" }, { "text": "row1" }] }' });
    assertOutcome(await moult(dir, ['update']), 'applied');
    assert.deepEqual(await program.step('show'), ['edited,row1,row3']);
    assertOutcome(await moult(dir, ['rollback']), 'applied');
    assert.deepEqual(await program.step('show'), ['row0,row1,row2,row3']);
  }));

test('a script that the program saves is not run again', () =>
  inScratch(async (dir) => {
    const source = `const rows = require('./rows.cjs');
      require('./step.cjs').step('add', () => {
        console.log(rows.push('row'));
        require('node:fs').writeFileSync('rows.cjs', 'module.exports = ' + JSON.stringify(rows));
      });`;
    writeFiles(dir, { 'main.cjs': source, 'rows.cjs': 'module.exports = []' });
    const program = await start(dir, 'main.cjs');
    await program.step('add');
    assertOutcome(await moult(dir, ['update']), 'unchanged');
    writeFiles(dir, { 'rows.cjs': "module.exports = ['row', 'other']" });
    assert.deepEqual(findingCodes(await moult(dir, ['update'])), ['would-lose-data']);
    assert.deepEqual(await program.step('add'), ['2']);
  }));
