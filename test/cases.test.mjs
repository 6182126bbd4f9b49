// Narrow the run with arguments or $CASES: `node test/cases.test.mjs effects private-members`.
import { readFileSync } from 'node:fs';
import { relative } from 'node:path';
import { describe, it } from 'node:test';
import { parseCase, runCase } from './support/index.mjs';
import { CASES, selectCases } from './support/select-cases.mjs';

const patterns = [...process.argv.slice(2), ...(process.env.CASES?.split(/[\s,]+/) ?? [])].filter(Boolean);

describe('cases', { concurrency: 3 }, () => {
  for (const path of selectCases(patterns)) {
    const name = relative(CASES, path);
    const spec = parseCase(readFileSync(path, 'utf8'));
    if (spec.express.length === 0) it(name, () => runCase(spec));
    for (const major of spec.express) it(`${name} on Express ${major}`, () => runCase({ ...spec, express: [major] }));
  }
});
