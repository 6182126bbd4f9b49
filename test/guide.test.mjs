// Runs the examples of docs/migrations.md. Each is a case whose first file exports `before` and `after`.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { describe, it } from 'node:test';
import { parseCase, runCase } from './support/index.mjs';

const PAGE = readFileSync(new URL('../docs/migrations.md', import.meta.url), 'utf8');
const BLOCKS = [...PAGE.matchAll(/^```(\w*)\n([^]*?)^```$/gm)];

const headingAbove = (offset) => [...PAGE.slice(0, offset).matchAll(/^## (.+)$/gm)].at(-1)[1];

/** A diff indents its unchanged lines, and the page leaves out the entry that drives the steps. */
function caseOf(example) {
  const spec = parseCase(example.replace(/^ /gm, ''));
  const entry = spec.entry.replace('app', 'main');
  const driver = [
    "import { step } from './step.cjs';",
    `import { after, before } from './${spec.entry}';`,
    "step('before', () => void before());",
    "step('after', () => console.log(after()));",
  ];
  return { ...spec, entry, files: { [entry]: driver, ...spec.files } };
}

describe('the migration guide', { concurrency: 2 }, () => {
  for (const { 1: language, 2: text, index } of BLOCKS)
    if (language === 'diff') it(headingAbove(index), () => runCase(caseOf(text)));

  it('has no code that is not run', () => {
    assert.deepEqual(new Set(BLOCKS.map(([, language]) => language)), new Set(['diff', 'sh']));
  });
});
