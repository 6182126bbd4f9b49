// How long a handover holds requests: with little state, and with much of it against a plain copy.
import assert from 'node:assert/strict';
import { cpSync } from 'node:fs';
import { Agent } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { assertOutcome, counter, handOver, inScratch, linkPackages, serve, start } from '../test/support/index.mjs';
import { ms, table, times } from './table.mjs';
import { repeated, timed } from './tree.mjs';

const CLIENTS = 8;
const framework = (name, listen) => `import create from '${name}';
let count = 0;
const app = create();
app.get('/', (request, response) => response.send(String(++count)));
${listen}`;

const SERVERS = {
  'node:http': counter(1),
  Express: framework(
    'express',
    "const server = app.listen(0, '127.0.0.1', () => console.log(`port ${server.address().port}`));",
  ),
  Fastify: framework(
    'fastify',
    "await app.listen({ port: 0, host: '127.0.0.1' });\nconsole.log(`port ${app.server.address().port}`);",
  ),
};
const LOADS = [
  ['128 MB of Buffers', 'buffers', 128],
  ['1 million objects', 'objects', 1e6],
];

async function pauseOf(dir) {
  const result = await handOver(dir);
  assertOutcome(result, 'applied');
  return result.report.pauseMs;
}

async function underLoad(dir, source) {
  linkPackages(dir, ['express', 'fastify']);
  const { ask } = await serve(dir, source);
  const agent = new Agent({ keepAlive: true });
  let slowest = 0;
  let isOver = false;
  const client = async () => {
    for (; !isOver; await sleep(5)) {
      const { time } = await timed(() => ask('/', agent));
      slowest = Math.max(slowest, time);
    }
  };
  const clients = Array.from({ length: CLIENTS }, client);
  const medians = await repeated(9, async () => {
    slowest = 0;
    const { time, result } = await timed(() => pauseOf(dir));
    await sleep(200);
    return { held: result, slowest, time };
  });
  isOver = true;
  await Promise.all(clients);
  return [medians.held, medians.slowest, medians.time].map(ms);
}

/** Each figure is from a fresh process, so that none meets another's garbage. */
function filled(kind, size, measure) {
  return inScratch(async (dir) => {
    cpSync(new URL('programs/holder.mjs', import.meta.url), `${dir}/holder.mjs`);
    const program = await start(dir, 'holder.mjs', { node: ['--max-old-space-size=8192'], args: [kind, String(size)] });
    await program.step('fill');
    const figure = await measure(dir, program);
    assert.deepEqual(await program.step('size'), [String(size)]);
    return figure;
  });
}

const plainOf = async (_, program) => Number((await program.step('plain'))[0]);

async function withData(kind, size) {
  const { plain, held, ratio } = await repeated(5, async () => {
    const copy = await filled(kind, size, plainOf);
    const pause = await filled(kind, size, pauseOf);
    return { plain: copy, held: pause, ratio: pause / copy };
  });
  const tenfold = [
    times(await filled(kind, size * 10, plainOf), plain),
    times(await filled(kind, size * 10, pauseOf), held),
  ];
  return [ms(plain), ms(held), times(ratio), ...tenfold];
}

export async function run(words) {
  const isChosen = ([name]) => words.every((word) => name.includes(word));
  const small = table('Handover with little state', [
    'server'.padEnd(10),
    'held, ms',
    'slowest request, ms',
    'command, ms',
  ]);
  for (const [name, source] of Object.entries(SERVERS).filter(isChosen))
    small([name, ...(await inScratch((dir) => underLoad(dir, source)))]);
  const large = table('Handover with much state', [
    'state'.padEnd(17),
    'plain, ms',
    'held, ms',
    'ratio',
    'plain, tenfold',
    'held, tenfold',
  ]);
  for (const [name, kind, size] of LOADS.filter(isChosen)) large([name, ...(await withData(kind, size))]);
}
