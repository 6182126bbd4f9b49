// Start-up, updates and saves in a program of many modules.
import { spawn } from 'node:child_process';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { assertOutcome, BIN, environment, inScratch, moult, writeFiles } from '../test/support/index.mjs';
import { beforeRemoving } from '../test/support/scratch.mjs';
import { median, ms, table, times } from './table.mjs';

const RUNS = 5;
const FAN_OUT = 10;
const UNDER_MOULT = [BIN, 'run'];
/** Long enough for a watcher to take two saves as two. */
const BETWEEN_SAVES_MS = 1500;

const MAIN = `
import { version } from './m0.mjs';
let shown;
const show = () => shown === version() || console.log((shown = version()), process.memoryUsage.rss());
setImmediate(show);
setInterval(show, 1);`;

/** The modules form a tree, and `version` comes from the end of its first branch. */
function moduleText(index, count, version) {
  const children = Array.from({ length: FAN_OUT }, (_, i) => index * FAN_OUT + i + 1).filter((child) => child < count);
  return `${children.map((child) => `import { version as v${child} } from './m${child}.mjs';`).join('\n')}
const cache = new Map();
export class Store${index} {
  constructor(name) { this.name = name; this.items = []; }
  add(item) { this.items.push({ ...item, at: Date.now() }); return this; }
  find(id) { return this.items.find((item) => item.id === id); }
}
export async function load(key, fetchValue) {
  if (!cache.has(key)) cache.set(key, await fetchValue(key));
  return cache.get(key);
}
export function version() { return ${children.length > 0 ? `v${children[0]}()` : version}; }`;
}

function edit(dir, count, version) {
  let leaf = 0;
  while (leaf * FAN_OUT + 1 < count) leaf = leaf * FAN_OUT + 1;
  writeFiles(dir, { [`m${leaf}.mjs`]: moduleText(leaf, count, version) });
}

/** Gives `use` a function that waits for the program to show a version, and resolves to its memory then. */
async function withProgram(dir, launcher, use) {
  const options = { cwd: dir, env: environment(dir), stdio: ['ignore', 'pipe', 'ignore'], detached: true };
  const child = spawn(process.execPath, [...launcher, 'main.mjs'], options);
  const stop = () => child.exitCode ?? child.signalCode ?? process.kill(-child.pid, 'SIGKILL');
  beforeRemoving(dir, stop);
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const shows = async (version) => {
    const { done, value } = await lines.next();
    if (done) throw new Error('the program ended');
    return value.startsWith(`${version} `) ? Number(value.split(' ')[1]) : shows(version);
  };
  try {
    return await use(shows);
  } finally {
    stop();
  }
}

async function repeated(runs, measure) {
  const results = [];
  while (results.length < runs) results.push(await measure(results.length + 1));
  return Object.fromEntries(Object.keys(results[0]).map((key) => [key, median(results.map((each) => each[key]))]));
}

async function timed(action) {
  const started = performance.now();
  const result = await action();
  return { time: performance.now() - started, result };
}

const startUp = (dir, launcher) => timed(() => withProgram(dir, launcher, (shows) => shows(0)));

async function startUps(dir) {
  rmSync(join(dir, '.moult'), { recursive: true, force: true });
  const [cold, plain, warm] = [
    await startUp(dir, UNDER_MOULT),
    await startUp(dir, []),
    await startUp(dir, UNDER_MOULT),
  ];
  return {
    plain: plain.time,
    cold: cold.time / plain.time,
    warm: warm.time / plain.time,
    memory: warm.result / plain.result,
  };
}

function edits(dir, count, launcher, measure) {
  edit(dir, count, 0);
  return withProgram(dir, launcher, async (shows) => {
    await shows(0);
    return repeated(RUNS, async (version) => {
      await sleep(BETWEEN_SAVES_MS);
      edit(dir, count, version);
      return timed(() => measure(shows, version));
    });
  });
}

async function measureSize(dir, count) {
  const modules = Array.from({ length: count }, (_, index) => [`m${index}.mjs`, moduleText(index, count, 0)]);
  writeFiles(dir, { 'package.json': '{}', 'main.mjs': MAIN, ...Object.fromEntries(modules) });
  const { plain, cold, warm, memory } = await repeated(count > 1000 ? 1 : RUNS, () => startUps(dir));
  const update = await edits(dir, count, UNDER_MOULT, async () => {
    const result = await moult(dir, ['update']);
    assertOutcome(result, 'applied');
    return result.report.pauseMs;
  });
  const save = (launcher) => edits(dir, count, launcher, (shows, version) => shows(version));
  const [ours, theirs] = [(await save([BIN, 'watch'])).time, (await save(['--watch', '--watch-preserve-output'])).time];
  return [
    count,
    ms(plain),
    times(cold),
    times(warm),
    times(memory),
    ms(update.time),
    ms(update.result),
    ms(ours),
    times(ours, theirs),
  ];
}

export async function run(words) {
  const columns = [
    'modules',
    'plain start, ms',
    'cold  ',
    'warm  ',
    'memory',
    'update, ms',
    'pause, ms',
    'save, ms',
    'of --watch',
  ];
  const line = table('Scale', columns);
  for (const count of words.length > 0 ? words.map(Number) : [1000])
    line(await inScratch((dir) => measureSize(dir, count)));
}
