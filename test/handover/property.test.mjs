// Random graphs come out of a snapshot as they went in.
import assert from 'node:assert/strict';
import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { assertOutcome, handOver, inScratch, runs, SEED, start, writeFiles } from '../support/index.mjs';

const RUNS = runs(400, 4000);
const MAIN = `import { step } from './step.cjs';
import { graph, printed } from './graphs.mjs';
const kept = new Map();
let chain;
step('fill', () => {
  for (let seed = ${SEED * 100_000}; kept.size < ${RUNS}; seed += 1) kept.set(seed, graph(seed));
  for (let depth = 0; depth < 200_000; depth += 1) chain = { next: chain };
});
step('compare', () => {
  const shared = [];
  const texts = [...kept].map(([seed, root]) => [seed, printed(root, shared).split('\\n'), printed(graph(seed), shared).split('\\n')]);
  for (const [seed, got, wanted] of texts) {
    const line = wanted.findIndex((each, index) => each !== got[index]);
    if (line >= 0) console.log('seed', seed, JSON.stringify([got[line], wanted[line]]));
  }
  let depth = 0;
  for (let link = chain; link; link = link.next) depth += 1;
  console.log(kept.size, depth);
});`;

test(`${RUNS} random graphs, and a very deep one, go through two handovers unchanged (SEED=${SEED})`, () =>
  inScratch(async (dir) => {
    copyFileSync(new URL('graphs.mjs', import.meta.url), join(dir, 'graphs.mjs'));
    writeFiles(dir, { 'main.mjs': MAIN });
    const program = await start(dir, 'main.mjs');
    await program.step('fill');

    for (let round = 0; round < 2; round += 1) {
      assertOutcome(await handOver(dir), 'applied');
      assert.deepEqual(await program.step('compare'), [`${RUNS} 200000`]);
    }
  }));
