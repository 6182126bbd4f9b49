// Runs `moult verify` on sources whose comments say what is expected.
import assert from 'node:assert/strict';
import { moultText } from './command.mjs';
import { inScratch, writeFiles } from './scratch.mjs';

const EXPECTATION = /\/\/ expect (\S+): ([a-z ]+)(?:, allocates (.+))?/g;

export async function verifyIn(dir, ...args) {
  const { code, stdout, stderr } = await moultText(dir, ['verify', '--json', ...args]);
  assert.ok(stdout.startsWith('{'), stderr);
  return { code, ...JSON.parse(stdout) };
}

/** The first of the files is the one to verify. */
export function verified(files, ...flags) {
  return inScratch((dir) => (writeFiles(dir, files), verifyIn(dir, Object.keys(files)[0], ...flags)));
}

export async function assertExpectations(source) {
  const { results, findings } = await verified({ 'subject.ts': source });
  const expected = [...source.matchAll(EXPECTATION)];
  const wrong = expected.flatMap(([, name, verdict, allocates]) => {
    const result = results.find((each) => each.name === name);
    const isRight = verdict === 'not proved' ? result && result.verdict !== 'proved' : result?.verdict === verdict;
    return isRight && (!allocates || allocates === String(result.allocates)) ? [] : { expected: verdict, name, result };
  });
  assert.deepEqual([findings, wrong], [[], []]);
  assert.ok(expected.length > 0);
}

/** Each result as `name: verdict`. */
export const verdictsOf = ({ results }) => results.map(({ name, verdict }) => `${name}: ${verdict}`);

/** The files of `old` and `next` become the folders of those names. */
export function verifiedUpdate(old, next, ...flags) {
  const inFolder = (folder, files) => Object.entries(files).map(([name, text]) => [`${folder}/${name}`, text]);
  return inScratch((dir) => {
    writeFiles(dir, Object.fromEntries([...inFolder('old', old), ...inFolder('new', { ...old, ...next })]));
    return verifyIn(dir, '--update', 'old', 'new', ...flags);
  });
}
