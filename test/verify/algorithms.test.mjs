// Textbook algorithms are proved, and a copy of each with one fault is not. `// fault: A ==> B` gives the fault.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { describe, test } from 'node:test';
import { inScratch, verifyIn, writeFiles } from '../support/index.mjs';

const FOLDER = new URL('algorithms/', import.meta.url);
const FAULT = /\/\/ fault: (.+) ==> (.+)\n(?:\s*\/\/.*\n)*\s*(?:export function )?(\w+)/g;
const sources = readdirSync(FOLDER).map((name) => [name, readFileSync(new URL(name, FOLDER), 'utf8')]);

/** Each fault goes to the first place after its comment that is code. */
function withFaults(source) {
  return [...source.matchAll(FAULT)].reduceRight((text, { 0: whole, 1: right, 2: wrong, index }) => {
    const start = index + whole.length;
    const code = text.slice(start).replace(/\/\/.*/g, (comment) => ' '.repeat(comment.length));
    const at = start + code.indexOf(right);
    assert.ok(at >= start, `nothing reads ${right}`);
    return text.slice(0, at) + wrong + text.slice(at + right.length);
  }, source);
}

function verify(dir, name, source) {
  writeFiles(dir, { [name]: source });
  return verifyIn(dir, name);
}

async function assertProved(dir, name, source) {
  const { code, results } = await verify(dir, name, source);
  assert.deepEqual([results.filter(({ verdict }) => verdict !== 'proved'), code], [[], 0]);
}

async function assertFaultsNotProved(dir, name, source) {
  const { results } = await verify(dir, name, withFaults(source));
  const verdictOf = (faulty) => results.find((result) => result.name.split('.').at(-1) === faulty).verdict;
  const verdicts = [...source.matchAll(FAULT)].map(([, , , faulty]) => [faulty, verdictOf(faulty)]);
  assert.deepEqual(
    verdicts.filter(([, verdict]) => verdict === 'proved'),
    [],
  );
}

describe('algorithms', { concurrency: 2 }, () => {
  test('are more than 50', () => assert.ok(sources.flatMap(([, source]) => source.match(FAULT)).length > 50));

  // A fault is made as a user would make it, in a file whose proofs are cached. Only what it changes is solved again.
  for (const [name, source] of sources)
    test(`in ${name}`, (t) =>
      inScratch(async (dir) => {
        await t.test('are proved', () => assertProved(dir, name, source));
        await t.test('are not proved with a fault', () => assertFaultsNotProved(dir, name, source));
      }));
});
