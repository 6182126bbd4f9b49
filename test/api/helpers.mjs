// A program for the tests of `moult/api`. A process has one home, so all the programs of a test file share it.
import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { inScratch, start, writeFiles } from '../support/index.mjs';

const root = realpathSync(mkdtempSync(join(tmpdir(), 'moult-')));
process.on('exit', () => rmSync(root, { recursive: true, force: true, maxRetries: 3 }));

/** It is too long for the path of a socket, which must not make the API change the working folder. */
export const env = { MOULT_HOME: join(root, 'home-'.repeat(20)) };
Object.assign(process.env, env);

export const MAIN = `import { step } from './step.cjs';
import { word, work } from './word.js';
let calls = 0;
let finish;
step('say', () => console.log(word(), ++calls));
step('begin', () => void work(new Promise((resolve) => (finish = resolve))));
step('end', () => finish());
`;

/** An update waits while a call of `work` is under way. */
export const word = (text) => ({
  'word.js': `export const word = () => '${text}';
//@ atomic
export async function work(finished) { await finished; return '${text}'; }
`,
});

export const APP = { 'package.json': '{ "type": "module" }', 'main.js': MAIN, ...word('one') };

export function withApp(use, options) {
  return inScratch(async (cwd) => {
    writeFiles(cwd, APP);
    const program = await start(cwd, 'main.js', { env, ...options });
    const say = async () => (await program.step('say')).join();
    await use({ cwd, program, say, edit: (text) => writeFiles(cwd, word(text)) });
  });
}

export const codesOf = ({ findings }) => findings.map(({ code }) => code);

/** Options that cancel a call as soon as it waits for a safe moment. */
export function cancelledWhenWaiting() {
  const controller = new AbortController();
  return { signal: controller.signal, onProgress: ({ phase }) => phase === 'waiting' && controller.abort() };
}
