// What proofs cost the producer of a package, and the host that proves them again.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { GROUP_BYTES } from '../build/package/install/apply.js';
import { CHECK_BUDGET } from '../build/model/package.js';
import { openPackage } from '../build/package/admission.js';
import { reprove } from '../build/package/reprove.js';
import { CHECKOUT, inScratch, linkPackages, Site, verdictsOf } from '../test/support/index.mjs';
import { table } from './table.mjs';

function filesOf(folder) {
  const names = readdirSync(join(CHECKOUT, folder), { recursive: true }).filter((name) => name.endsWith('.ts'));
  return Object.fromEntries(names.map((name) => [name, readFileSync(join(CHECKOUT, folder, name), 'utf8')]));
}

const SUBJECTS = {
  ledger: () => [filesOf('examples/ledger/euros'), filesOf('examples/ledger/cents')],
  algorithms: () => [{ 'main.js': '' }, filesOf('test/verify/algorithms')],
};

async function checked(site, contents, groupBytes) {
  const started = performance.now();
  const run = await reprove(site.host, contents, undefined, { budget: CHECK_BUDGET, groupBytes });
  return { ...run, ms: performance.now() - started };
}

function rowOf(name) {
  return inScratch(async (dir) => {
    const site = new Site(dir, ...SUBJECTS[name]());
    for (const folder of ['v1', 'v2']) linkPackages(join(dir, folder), ['moult']);
    const { report } = await site.tryPack(1, 2, '--accept', 'type-error');
    const contents = await openPackage(readFileSync(join(dir, report.file)));
    const whole = await checked(site, contents, Infinity);
    const grouped = await checked(site, contents, GROUP_BYTES);
    if (String(verdictsOf(whole)) !== String(verdictsOf(grouped))) throw new Error('the groups have changed a verdict');
    const cost = ({ ms, peakBytes }) =>
      `${(ms / 1000).toFixed(1)} s (${(ms / report.ms).toFixed(2)}×), ${(peakBytes / 1e6).toFixed(0)} MB`;
    const proved = `${whole.results.filter(({ verdict }) => verdict === 'proved').length} of ${whole.results.length}`;
    return [name, proved, `${(report.ms / 1000).toFixed(1)} s`, cost(whole), cost(grouped), grouped.groups];
  });
}

export async function run(words) {
  const line = table('Packages', [
    'Update    ',
    'Proved  ',
    'Pack  ',
    'Host, all at once     ',
    'Host, in groups       ',
    'Groups',
  ]);
  for (const name of Object.keys(SUBJECTS)) if (words.length === 0 || words.includes(name)) line(await rowOf(name));
}
