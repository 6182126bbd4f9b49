// Start-up, memory and `moult update` in programs of many modules.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { assertOutcome, BIN, inScratch, moult } from '../test/support/index.mjs';
import { ms, table, times } from './table.mjs';
import { edits, repeated, timed, withProgram, writeTree } from './tree.mjs';

const UNDER_MOULT = [BIN, 'run'];

const startUp = (dir, launcher) => timed(() => withProgram(dir, launcher, (shows) => shows(0)));

async function startUps(dir) {
  rmSync(join(dir, '.moult'), { recursive: true, force: true });
  const cold = await startUp(dir, UNDER_MOULT);
  const plain = await startUp(dir, []);
  const warm = await startUp(dir, UNDER_MOULT);
  return {
    plain: plain.time,
    cold: cold.time / plain.time,
    warm: warm.time / plain.time,
    added: (warm.result - plain.result) / 1e6,
    memory: warm.result / plain.result,
  };
}

async function measureSize(dir, count) {
  writeTree(dir, count);
  const { plain, cold, warm, memory, added } = await repeated(count > 1000 ? 3 : 7, () => startUps(dir));
  const update = await edits(dir, count, UNDER_MOULT, async () => {
    const result = await moult(dir, ['update']);
    assertOutcome(result, 'applied');
    return result.report.pauseMs;
  });
  return [count, ms(plain), times(cold), times(warm), times(memory), ms(added), ms(update.time), ms(update.result)];
}

export async function run(words) {
  const starts = ['plain start, ms', 'cold  ', 'warm  ', 'memory', 'added, MB'];
  const line = table('Scale', ['modules', ...starts, 'update, ms', 'pause, ms']);
  for (const count of words.length > 0 ? words.map(Number) : [1000, 10_000])
    line(await inScratch((dir) => measureSize(dir, count)));
}
