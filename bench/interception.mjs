// What a plugin and the tracer cost a server, and how many turns a rehearsal can skip.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { cpSync } from 'node:fs';
import { rehearse, script, SERVER, withVersions } from '../test/rehearse/support.mjs';
import { BIN, environment, inScratch, linkPackages, start, writeFiles } from '../test/support/index.mjs';
import { overHttp } from './clients.mjs';
import { median, table, times } from './table.mjs';
import { inTurns, processorTime, wallTime } from './turns.mjs';

const PAIRS = 3;
const PLUGIN = `module.exports = {
  calls: ['fs', 'net', 'http', 'fetch', 'timers', 'clock', 'random', 'child_process'],
  onCall: (call, proceed) => proceed(),
};`;
const STRACE = {
  execPath: 'strace',
  node: ['-f', '-o', '/dev/null', '-e', 'trace=read,write,writev', process.execPath],
};
const PASSING = { flags: ['--plugin', 'plugin.cjs'] };

const ROWS = [
  { name: 'control, node:http', entry: 'no-await.mjs', cost: processorTime },
  { name: 'pass-through, node:http', entry: 'no-await.mjs', options: PASSING, cost: processorTime },
  { name: 'pass-through, Express', entry: 'express.mjs', options: PASSING, cost: processorTime },
  { name: 'moult trace, node:http', entry: 'no-await.mjs', traces: ['http', 'net'], cost: wallTime },
  { name: 'strace, node:http', entry: 'no-await.mjs', options: STRACE, cost: wallTime },
];

/** It ends with the program. */
async function attachTracer(dir, { child }, calls) {
  const options = { env: environment(dir), stdio: ['ignore', 'ignore', 'pipe'] };
  await once(spawn(process.execPath, [BIN, 'trace', ...calls, '--name', String(child.pid)], options).stderr, 'data');
}

function measurePair({ entry, options, traces, cost }) {
  return inScratch(async (dir) => {
    cpSync(new URL('programs', import.meta.url), dir, { recursive: true });
    writeFiles(dir, { 'plugin.cjs': PLUGIN });
    linkPackages(dir, ['express']);
    await (await start(dir, entry)).stop();
    const programs = [await start(dir, entry, options), await start(dir, entry)];
    if (traces) await attachTracer(dir, programs[0], traces);
    const pair = await Promise.all(programs.map(async (program) => ({ program, burst: await overHttp(program) })));
    return median((await inTurns(...pair, cost)).map(([subject, base]) => subject / base));
  });
}

const ROUTES = 10;
const routes = (
  changed,
) => `const routes = [${Array.from({ length: ROUTES }, (_, i) => `function route${i}() { return ${i < changed ? `${i} + 0` : i}; }`)}];
export const handle = (path) => routes[path.slice(1)]();`;

async function skipping() {
  const line = table('Rehearsal', ['routes changed', 'turns', 'opportunities', 'skipped']);
  const steps = Array.from({ length: 5 * ROUTES }, (_, i) => [`/${i % ROUTES}`, i % ROUTES]);
  for (const changed of [1, ROUTES]) {
    const files = { 'app.mjs': [routes(0), routes(changed)], 'server.mjs': SERVER, 'test.mjs': script(...steps) };
    const { report } = await withVersions(files, (dir) => rehearse(dir, 'node test.mjs', '--budget', '1'));
    line([
      `${changed} of ${ROUTES}`,
      report.turns,
      report.opportunities,
      `${((100 * report.skipped) / report.turns).toFixed(0)}%`,
    ]);
  }
}

export async function run(words) {
  const line = table('Interception', ['server'.padEnd(24), 'time', 'lowest', 'highest']);
  for (const row of ROWS.filter(({ name }) => words.every((word) => name.includes(word)))) {
    const ratios = [];
    const isMissing = row.options === STRACE && spawnSync('strace', ['-V']).error;
    while (!isMissing && ratios.length < PAIRS) ratios.push(await measurePair(row));
    line([
      row.name,
      ...(isMissing
        ? ['not installed', '', '']
        : [median(ratios), Math.min(...ratios), Math.max(...ratios)].map((each) => times(each))),
    ]);
  }
  if (words.length === 0) await skipping();
}
