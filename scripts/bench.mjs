// Usage: npm run bench [-- SUITE [WORD...]]. Words choose the rows of a suite. docs/benchmarks.md has the method.
import { install, setUp } from './set-up.mjs';

const SUITES = [
  'overhead',
  'scale',
  'saves',
  'growth',
  'deploys',
  'migration',
  'handover',
  'packages',
  'interception',
  'fleet',
];
const [chosen, ...words] = process.argv.slice(2);

if (chosen !== undefined && !SUITES.includes(chosen)) {
  console.error(`There is no benchmark named ${chosen}. Choose from: ${SUITES.join(', ')}`);
  process.exit(2);
}

// The largest handover takes longer than a test may wait.
process.env.HANG_MS ??= '300000';
setUp();
install('bench');
for (const suite of chosen ? [chosen] : SUITES) await (await import(`../bench/${suite}.mjs`)).run(words);
