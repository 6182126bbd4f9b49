// A program of many small modules, and the means to start, edit and time it.
import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { environment, writeFiles } from '../test/support/index.mjs';
import { beforeRemoving } from '../test/support/scratch.mjs';
import { median } from './table.mjs';

const FAN_OUT = 10;

/** Prints the version when it changes, with the resident size. */
export const SHOW = `
let shown;
const show = async () => {
  const now = await version();
  if (shown !== now) console.log((shown = now), process.memoryUsage.rss());
};
setImmediate(show);
setInterval(show, 1);`;
export const MAIN = `import { version } from './m0.mjs';${SHOW}`;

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

export function edit(dir, count, version) {
  let leaf = 0;
  while (leaf * FAN_OUT + 1 < count) leaf = leaf * FAN_OUT + 1;
  writeFiles(dir, { [`m${leaf}.mjs`]: moduleText(leaf, count, version) });
}

/** Gives `use` a function that waits for the program to show a version, and resolves to its memory then. */
export async function withProgram(dir, launcher, use) {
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

export async function repeated(runs, measure) {
  const results = [];
  while (results.length < runs) results.push(await measure(results.length + 1));
  return Object.fromEntries(Object.keys(results[0]).map((key) => [key, median(results.map((each) => each[key]))]));
}

export async function timed(action) {
  const started = performance.now();
  const result = await action();
  return { time: performance.now() - started, result };
}

export function writeTree(dir, count) {
  const modules = Array.from({ length: count }, (_, index) => [`m${index}.mjs`, moduleText(index, count, 0)]);
  writeFiles(dir, { 'package.json': '{ "type": "module" }', 'main.mjs': MAIN, ...Object.fromEntries(modules) });
}

/** The median of nine edits. The pause between them is long enough for any watcher to take two saves as two. */
export function edits(dir, count, launcher, measure) {
  edit(dir, count, 0);
  return withProgram(dir, launcher, async (shows) => {
    await shows(0);
    await sleep(2 * count);
    return repeated(9, async (version) => {
      await sleep(1500);
      edit(dir, count, version);
      return timed(() => measure(shows, version));
    });
  });
}
