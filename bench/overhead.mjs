// What running under moult costs.
import { cpSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { CHECKOUT, inScratch, linkPackages, start, writeFiles } from '../test/support/index.mjs';
import { BURST, inProcess, overHttp, overWebSocket } from './clients.mjs';
import { RIVALS } from './rivals.mjs';
import { median, ms, table, times } from './table.mjs';
import { figure, inTurns, processorTime } from './turns.mjs';
import { startWatched } from './watching.mjs';

const PAIRS = 3;
const ACORN = readFileSync(join(CHECKOUT, 'node_modules/acorn/dist/acorn.mjs'), 'utf8');
const HOT_FUNCTIONS = /\.(?:next|nextToken|skipSpace|finishToken|eat) = function\(.*\) \{/g;

const ROWS = [
  { name: 'control: plain against plain', entry: 'awaits.mjs', client: overHttp, via: 'node' },
  { name: 'node:http, no await', entry: 'no-await.mjs', client: overHttp },
  { name: 'node:http, 11 awaits', entry: 'awaits.mjs', client: overHttp },
  { name: 'that handler alone', entry: 'awaits.mjs', client: inProcess, operations: 10_000 },
  { name: 'Express', entry: 'express.mjs', client: overHttp },
  { name: 'Fastify', entry: 'fastify.mjs', client: overHttp },
  { name: 'ws echo', entry: 'echo.mjs', client: overWebSocket },
  { name: 'acorn', entry: 'parse.mjs', client: inProcess },
  { name: 'TypeScript 5 compiler', entry: 'compile.cjs', client: inProcess },
  { name: 'acorn after 1 update', entry: 'parse.mjs', client: inProcess, updates: 1 },
  { name: 'acorn after 100 updates', entry: 'parse.mjs', client: inProcess, updates: 100 },
];

async function startUpdated(dir, entry, updates) {
  const { program, save } = await startWatched(dir, entry);
  for (let version = 1; version <= updates; version += 1) {
    await program.step('work');
    await save({ 'acorn.mjs': ACORN.replace(HOT_FUNCTIONS, `$& if (this.pos === -${version}) return;`) });
  }
  return program;
}

/** An updated program is compared with a fresh start of its last version under moult. */
async function startPair(dir, { entry, client, via = 'run', updates = 0 }) {
  cpSync(new URL('programs', import.meta.url), dir, { recursive: true });
  writeFiles(dir, { 'acorn.mjs': ACORN, 'input.txt': ACORN });
  linkPackages(dir, ['express', 'fastify', 'ws']);
  symlinkSync(join(RIVALS, 'typescript'), join(dir, 'node_modules/typescript'));
  // The first start fills the cache.
  await (await start(dir, entry, { via })).stop();
  const subject = await (updates > 0 ? startUpdated(dir, entry, updates) : start(dir, entry, { via }));
  const base = await start(dir, entry, { via: updates > 0 ? 'run' : 'node' });
  return Promise.all([subject, base].map(async (program) => ({ program, burst: await client(program) })));
}

function measurePair(row) {
  return inScratch(async (dir) => {
    const [subject, base] = await startPair(dir, row);
    const turns = await inTurns(subject, base, processorTime);
    const memory = (await figure(subject.program, 'memory')) / (await figure(base.program, 'memory'));
    const operations = row.operations ?? (row.client === inProcess ? 1 : BURST);
    const each = median(turns.map(([, plain]) => plain)) / operations;
    return { processor: median(turns.map(([ours, plain]) => ours / plain)), each, memory };
  });
}

export async function run(words) {
  const line = table('Overhead', ['program'.padEnd(28), 'base, µs', 'processor', 'lowest', 'highest', 'memory']);
  for (const row of ROWS.filter(({ name }) => words.every((word) => name.includes(word)))) {
    const pairs = [];
    while (pairs.length < PAIRS) pairs.push(await measurePair(row));
    const ratios = pairs.map(({ processor }) => processor);
    const figures = [
      median(ratios),
      Math.min(...ratios),
      Math.max(...ratios),
      median(pairs.map(({ memory }) => memory)),
    ];
    line([row.name, ms(median(pairs.map(({ each }) => each))), ...figures.map((value) => times(value))]);
  }
}
