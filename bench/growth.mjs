// What a thousand updates leave behind in the program.
import { cpSync } from 'node:fs';
import { inScratch, writeFiles } from '../test/support/index.mjs';
import { ms, table } from './table.mjs';
import { startWatched } from './watching.mjs';

const UPDATES = 1000;
const MAIN = `import { step } from './gauge.cjs';
import { Cart, total } from './cart.mjs';
const cart = new Cart();
step('work', () => void total(cart.add(1)));`;

const cart = (rate, bonus) => `const RATE = ${rate};
export class Cart {
  last = 0;
  add(count) { this.last = count + ${bonus}; return this; }
}
export const total = (cart) => [cart.last].map((count) => count * RATE + ${bonus})[0];`;

const ROWS = {
  'two functions': (version) => cart(1, version),
  'those and a constant': (version) => cart(version, version),
};

function measure(textOf) {
  return inScratch(async (dir) => {
    cpSync(new URL('programs/gauge.cjs', import.meta.url), `${dir}/gauge.cjs`);
    writeFiles(dir, { 'main.mjs': MAIN, 'cart.mjs': textOf(0) });
    const { program, save } = await startWatched(dir, 'main.mjs');
    const sizes = [];
    // The first update loads the code that commits.
    for (let version = 1; version <= UPDATES + 1; version += 1) {
      await save({ 'cart.mjs': textOf(version) });
      await program.step('work');
      if (version % UPDATES === 1) sizes.push([await program.step('heap'), await program.step('memory')]);
    }
    return [0, 1].map((kind) => ms((sizes[1][kind] - sizes[0][kind]) / 1e6));
  });
}

export async function run() {
  const line = table('Growth over 1,000 updates', ['each changes'.padEnd(20), 'heap, MB', 'resident, MB']);
  for (const [name, textOf] of Object.entries(ROWS)) line([name, ...(await measure(textOf))]);
}
