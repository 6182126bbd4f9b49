// A small program to update, and a client that speaks the control protocol by hand.
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { Channel } from '../../build/ipc/channel.js';
import { LIMITS } from '../../build/model/messages.js';
import { addStepModule, inScratch, moult, start, writeFiles } from '../support/index.mjs';

export const word = (text) => `export function word() {\n  return '${text}';\n}\n`;

export const APP = {
  'package.json': '{ "main": "main.mjs" }',
  'main.mjs': `import { readFileSync } from 'node:fs';
import { Worker } from 'node:worker_threads';
import { step } from './step.cjs';
import { word } from './word.mjs';
let calls = 0;
let worker;
step('say', () => console.log(word(), (calls += 1)));
step('load', async () => console.log((await import('./late.mjs')).late()));
step('block', () => { console.log('@@done'); for (;;) readFileSync('package.json'); });
const tooSmallForMoult = { eval: true, resourceLimits: { maxOldGenerationSizeMb: 16 } };
step('hire', () => void (worker = new Worker('setInterval(() => {}, 1000)', tooSmallForMoult)));
step('fire', () => worker.terminate());
`,
  'word.mjs': word('one'),
  'late.mjs': "let calls = 0;\nconsole.log('loading');\nexport const late = () => `late ${(calls += 1)}`;\n",
};

export function writeApp(dir, text = 'one') {
  writeFiles(dir, { ...APP, 'word.mjs': word(text) });
  addStepModule(dir);
}

/** Gives `use` the running app, its folder, and a way to change its word and update it. */
export function withApp(use, options) {
  return inScratch(async (dir) => {
    writeApp(dir);
    const program = await start(dir, 'main.mjs', options);
    const say = async () => (await program.step('say')).join();
    const deploy = (text, ...flags) => {
      writeFiles(dir, { 'word.mjs': word(text) });
      return moult(dir, ['update', ...flags], options);
    };
    await use({ dir, program, say, deploy });
  });
}

export const controlFolder = (dir) => join(dir, '.moult/programs');

export function socketIn(dir) {
  const name = readdirSync(controlFolder(dir)).find((file) => file.endsWith('.sock'));
  return join(controlFolder(dir), name);
}

export async function clientOf(path) {
  const socket = connect(path);
  await once(socket, 'connect');
  const channel = new Channel(socket, LIMITS.messageBytes);
  const next = () => channel.receive(60_000);
  const closed = new Promise((resolve) => socket.once('close', resolve));
  return { socket, closed, next, ask: (request) => (channel.send(request), next()) };
}

export const BEGIN = { type: 'begin', kind: 'update', dryRun: false };
