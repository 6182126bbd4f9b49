// Narrow the run with arguments or $CASES: `node test/cases.test.mjs effects private-members`.
import { readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { describe, it } from 'node:test';
import { CHECKOUT, parseCase, runCase } from './support/index.mjs';
import { CASES, selectCases } from './support/select-cases.mjs';
import { partsOf } from './support/suite.mjs';

const patterns = [...process.argv.slice(2), ...(process.env.CASES?.split(/[\s,]+/) ?? [])].filter(Boolean);
const casesOfPart = () => partsOf()[process.env.TEST_PART ?? 'all'].cases.map((path) => join(CHECKOUT, path));

describe('cases', { concurrency: 3 }, () => {
  for (const path of patterns.length > 0 ? selectCases(patterns) : casesOfPart()) {
    const name = relative(CASES, path);
    const spec = parseCase(readFileSync(path, 'utf8'));
    if (spec.express.length === 0) it(name, () => runCase(spec));
    for (const major of spec.express) it(`${name} on Express ${major}`, () => runCase({ ...spec, express: [major] }));
  }
});
