// Either process dies or hangs in each phase of a handover.
import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import { Agent } from 'node:http';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import {
  assertOutcome,
  counter,
  eventually,
  findingCodes,
  handOver,
  inScratch,
  moultInBackground,
  processesOf,
  serve,
  writeFiles,
} from '../support/index.mjs';

/** The new process writes its pid when it gets to a phase, and stays there until the file `go` exists. */
const HELPERS = `import { existsSync, renameSync, writeFileSync } from 'node:fs';
export const announce = () => (writeFileSync('pid.tmp', String(process.pid)), renameSync('pid.tmp', 'pid'));
export function block() {
  for (announce(); !existsSync('go'); ) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
}`;
const SLOW = `import { announce, block } from './helpers.mjs';
import { existsSync } from 'node:fs';
server.on('checkContinue', () => {}).prependListener('request', (request, response) => {
  if (request.url !== '/slow') return;
  const end = response.end.bind(response);
  response.end = (text) => { const timer = setInterval(() => existsSync('go') && (clearInterval(timer), end(text)), 5); };
});`;
const STUCK_MIGRATION = `import { block } from '../helpers.mjs';
export default { variables: { 'main.mjs#count': (old) => (block(), old) } };`;

const PHASES = {
  starting: { files: { 'main.mjs': counter(2, `${SLOW} block();`) } },
  draining: { files: { 'main.mjs': counter(2, `${SLOW} announce();`) }, isDraining: true },
  restoring: { files: { 'main.mjs': counter(2, SLOW), 'moult/0001.mjs': STUCK_MIGRATION } },
};

/** Gives `interfere` the pids of the old and the new process while the handover is in that phase. */
function inPhase({ files, isDraining }, isFirst, interfere) {
  return inScratch(async (dir) => {
    writeFiles(dir, { 'helpers.mjs': HELPERS });
    const { program, ask } = await serve(dir, counter(1, SLOW));
    const agent = new Agent({ keepAlive: true });
    await ask('/', agent);
    const old = isFirst ? program.child.pid : (await handOver(dir)).report.pid;
    const slow = isDraining ? ask('/slow').catch((error) => error.code) : ask();
    writeFiles(dir, files);
    const command = moultInBackground(dir, ['update', '--strategy', 'handover', '--max-hold', '1500']);
    await eventually(() => existsSync(join(dir, 'pid')));
    if (isDraining) await command.waiting;
    const proceed = async () => (writeFiles(dir, { go: '' }), await slow, command.ended);
    await interfere({
      old,
      next: Number(readFileSync(join(dir, 'pid'))),
      program,
      proceed,
      ask: () => ask('/', agent),
      dir,
    });
  });
}

describe('a handover', { concurrency: 2 }, () => {
  for (const [name, phase] of Object.entries(PHASES)) {
    for (const signal of name === 'starting' ? ['SIGKILL'] : ['SIGKILL', 'SIGSTOP'])
      test(`whose new process gets ${signal} while ${name} leaves the old one serving`, () =>
        inPhase(phase, signal === 'SIGKILL', async ({ next, program, proceed, ask }) => {
          process.kill(next, signal);
          const { code, text } = await proceed();

          assert.equal(code, 1);
          assert.match(text, /error\[handover-failed\]/);
          assert.equal(await ask(), 'v1 3');
          await eventually(() => !processesOf(program).includes(next));
        }));

    for (const isFirst of [true, false])
      test(`whose old process is killed while ${name} ends the service whole, ${isFirst ? 'the first time' : 'later on'}`, () =>
        inPhase(phase, isFirst, async ({ old, program, proceed }) => {
          process.kill(old, 'SIGKILL');

          assert.equal((await proceed()).code, 1);
          assert.equal((await program.exited).signal, 'SIGKILL');
          await eventually(() => processesOf(program).length === 0);
        }));
  }

  for (const victim of ['supervisor', 'new process'])
    test(`after which the ${victim} is killed leaves no process`, () =>
      inScratch(async (dir) => {
        const { program } = await serve(dir, counter(1));
        const { pid } = (await handOver(dir)).report;
        process.kill(victim === 'supervisor' ? program.child.pid : pid, 'SIGKILL');

        assert.equal((await program.exited).signal, 'SIGKILL');
        await eventually(() => processesOf(program).length === 0);
      }));

  test('to a version that throws, exits, hangs or does not listen is refused, and a later one still works', () =>
    inScratch(async (dir) => {
      const { ask } = await serve(dir, counter(1));
      const broken = [
        ['start-up-throws', counter(2, 'throw new Error("no database");')],
        ['start-up-throws', counter(2, 'server.on("listening", () => Promise.reject(new Error("late")));')],
        ['handover-failed', counter(2, 'process.exit(0);')],
        ['handover-failed', counter(2, 'await new Promise(() => {});'), '--timeout', '1000'],
        ['handover-failed', counter(2, 'for (;;);'), '--timeout', '1000'],
        ['listener-dropped', counter(2, 'server.listen = () => {};'), '--timeout', '2500'],
      ];
      for (const [index, [code, source, ...flags]] of broken.entries()) {
        const result = await handOver(dir, source, ...flags);
        assertOutcome(result, 'refused');
        assert.deepEqual(findingCodes(result), [code]);
        assert.equal(await ask(), `v1 ${index + 1}`);
      }

      assertOutcome(await handOver(dir, counter(2), '--dry-run'), 'applied');
      assert.equal(await ask(), 'v1 7');
      assertOutcome(await handOver(dir), 'applied');
      assert.equal(await ask(), 'v2 8');
    }));
});
