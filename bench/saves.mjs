// From a save to new behaviour, with each tool that can watch. The word `plot` also redraws the picture in docs/.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { BIN, CHECKOUT, inScratch, writeFiles } from '../test/support/index.mjs';
import { barChart } from './plot.mjs';
import { linkRivals, RIVALS } from './rivals.mjs';
import { ms, table, times } from './table.mjs';
import { edits, MAIN, SHOW, writeTree } from './tree.mjs';

const MODULES = 1000;

/** The last two need the program to say where it takes new code. They evaluate the modules on the way there again. */
const TOOLS = [
  { name: 'moult watch', launcher: [BIN, 'watch'] },
  { name: 'node --watch', launcher: ['--watch', '--watch-preserve-output'] },
  { name: 'tsx watch', launcher: [join(RIVALS, 'tsx/dist/cli.mjs'), 'watch', '--clear-screen=false'] },
  { name: 'dynohot', launcher: ['--import', 'dynohot/register'], main: `${MAIN}\nimport.meta.hot.accept('./m0.mjs');` },
  {
    name: 'hot-hook',
    launcher: ['--import', 'hot-hook/register'],
    main: `const version = async () => (await import('./m0.mjs', import.meta.hot.boundary)).version();${SHOW}`,
  },
];

function measure({ launcher, main = MAIN }) {
  return inScratch(async (dir) => {
    writeTree(dir, MODULES);
    writeFiles(dir, { 'main.mjs': main });
    linkRivals(dir);
    return (await edits(dir, MODULES, launcher, (shows, version) => shows(version))).time;
  });
}

export async function run(words) {
  const line = table('Saves', ['tool'.padEnd(12), 'save to behaviour, ms', 'of moult']);
  const bars = [];
  for (const tool of TOOLS) {
    const value = await measure(tool);
    bars.push({ label: tool.name, value, text: `${ms(value)} ms` });
    line([tool.name, ms(value), times(value, bars[0].value)]);
  }
  const title = 'From a save to new behaviour, 1,000 modules';
  if (words.includes('plot')) writeFileSync(join(CHECKOUT, 'docs/saves.svg'), barChart(title, bars));
}
