// Textbook algorithms are proved, and a twin of each with one fault is not. `// twin: A ==> B` gives the fault.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { describe, test } from 'node:test';
import { verified } from '../support/index.mjs';

const FOLDER = new URL('algorithms/', import.meta.url);
const TWIN = /\/\/ twin: (.+) ==> (.+)\n(?:\s*\/\/.*\n)*\s*(?:export function )?(\w+)/g;
const sources = readdirSync(FOLDER).map((name) => [name, readFileSync(new URL(name, FOLDER), 'utf8')]);

/** Each fault goes to the first place after its comment that is code. */
function withFaults(source) {
  return [...source.matchAll(TWIN)].reduceRight((text, { 0: whole, 1: right, 2: wrong, index }) => {
    const start = index + whole.length;
    const code = text.slice(start).replace(/\/\/.*/g, (comment) => ' '.repeat(comment.length));
    const at = start + code.indexOf(right);
    assert.ok(at >= start, `nothing reads ${right}`);
    return text.slice(0, at) + wrong + text.slice(at + right.length);
  }, source);
}

describe('algorithms', { concurrency: 2 }, () => {
  test('are more than 50', () => assert.ok(sources.flatMap(([, source]) => source.match(TWIN)).length > 50));

  for (const [name, source] of sources) {
    test(`in ${name} are proved`, async () => {
      const { code, results } = await verified({ [name]: source });
      assert.deepEqual([results.filter(({ verdict }) => verdict !== 'proved'), code], [[], 0]);
    });

    test(`in ${name} are not proved with a fault`, async () => {
      const { results } = await verified({ [name]: withFaults(source) });
      const verdictOf = (twin) => results.find((result) => result.name.split('.').at(-1) === twin).verdict;
      const twins = [...source.matchAll(TWIN)].map(([, , , twin]) => [twin, verdictOf(twin)]);
      assert.deepEqual(
        twins.filter(([, verdict]) => verdict === 'proved'),
        [],
      );
    });
  }
});
