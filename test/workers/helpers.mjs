// A program with a pool of threads or of cluster workers, each of which says its word and counts its calls.
import { inScratch, linkPackages, moult, start, writeFiles } from '../support/index.mjs';

export const word = (text) => `exports.word = function word() {\n  return '${text}';\n};\n`;

/** Only workers load this file. */
export const job = (text, startUp = '') =>
  `let calls = 0;\n${startUp}\nexport function job() {\n  return \`${text}\${(calls += 1)}\`;\n}\n`;

export const WORKER = `import { parentPort } from 'node:worker_threads';
import { job } from './job.mjs';
import words from './word.cjs';
import { atomic } from 'moult';
const send = (value) => (parentPort ? parentPort.postMessage(value) : process.send(value));
let finish;
const orders = {
  say: () => send(words.word() + ':' + job()),
  busy: () => (void atomic(() => new Promise((resolve) => (finish = resolve))), send('busy')),
  rest: () => (finish(), send('rested')),
  block: () => (send('blocked'), Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0)),
};
(parentPort ?? process).on('message', (order) => orders[order]());
send('up');
`;

const MAIN = `import cluster from 'node:cluster';
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { step } from './step.cjs';
import words from './word.cjs';
const pool = [];
const answer = async (worker) => (await once(worker, 'message'))[0];
const ask = (worker, order) => ((worker.send ?? worker.postMessage).call(worker, order), answer(worker));
const hire = (worker) => (pool.push(worker), answer(worker));
const entry = new URL('worker.mjs', import.meta.url);
cluster.setupPrimary({ exec: entry.pathname });
step('thread', () => hire(new Worker(entry)));
step('process', () => hire(cluster.fork()));
step('fire', () => {
  const worker = pool.pop();
  return worker.terminate ? worker.terminate() : (worker.process.kill('SIGKILL'), once(worker, 'exit'));
});
step('say', async () => console.log(words.word(), ...(await Promise.all(pool.map((each) => ask(each, 'say'))))));
for (const order of ['busy', 'block']) step(order, () => ask(pool.at(-1), order));
step('rest-first', () => ask(pool[0], 'rest'));
`;

export function writePool(dir, files = {}) {
  const base = { 'package.json': '{}', 'main.mjs': MAIN, 'worker.mjs': WORKER };
  writeFiles(dir, { ...base, 'word.cjs': word('one'), 'job.mjs': job('a'), ...files });
  linkPackages(dir, ['moult']);
}

/** `kinds` are the workers to start with: `thread` or `process`. */
export function withPool(kinds, use, options) {
  return inScratch(async (dir) => {
    writePool(dir);
    const program = await start(dir, 'main.mjs', options);
    for (const kind of kinds) await program.step(kind);
    const say = async () => (await program.step('say')).join();
    const deploy = (files, ...flags) => (writeFiles(dir, files), moult(dir, ['update', ...flags]));
    await use({ dir, program, say, deploy });
  });
}
