// Each bad package has its own finding, and nothing is written or run.
import assert from 'node:assert/strict';
import { generateKeyPairSync, sign } from 'node:crypto';
import { crc32, gunzipSync } from 'node:zlib';
import { mkdirSync, readFileSync, symlinkSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import fc from 'fast-check';
import { openPackage } from '../../build/package/admission.js';
import { seal } from '../../build/package/envelope.js';
import { publicKeyOf } from '../../build/package/keys.js';
import { Rejection } from '../../build/package/rejection.js';
import { inScratch, moultText, Site, writeFiles, writeKey, runs, SEED } from '../support/index.mjs';

const main = (version) => ({
  'main.js': `import { step } from './step.cjs';\nimport './kept.js';\nstep('show', () => console.log(${version}));`,
});
const siteIn = (dir) => new Site(dir, { ...main(1), 'kept.js': '' }, main(2), main(3));

describe('a package is refused', { concurrency: 2 }, () => {
  test('if it is not what a trusted key has signed', () =>
    inScratch(async (dir) => {
      const site = siteIn(dir);
      for (const name of ['stranger', 'next']) writeKey(dir, name);
      await site.start('--trust', '../next.pub');
      await site.refuses('unknown-key', await site.pack(1, 2, '--key', 'stranger'));
      const good = readFileSync(await site.pack(1, 2, '--key', 'next'));
      const bad = join(dir, 'bad');
      const refusesBytes = (code, bytes) => (writeFileSync(bad, bytes), site.refuses(code, bad));
      await refusesBytes(
        'package-damaged',
        good.map((byte, index) => (index === 200 ? byte ^ 1 : byte)),
      );
      await refusesBytes('package-truncated', good.subarray(0, -1));
      await refusesBytes('package-format', seal(Buffer.from('no archive'), site.key));
      truncateSync(bad, 2 ** 27 + 1);
      await site.refuses('package-too-large', bad);
      assert.equal(await site.show(), '1');
      await site.expect('applied', 'apply', join(dir, '1-2.moult'));
    }));

  test('if it is for another base, or has been here before', () =>
    inScratch(async (dir) => {
      const site = siteIn(dir);
      const [forth, later] = await Promise.all([site.pack(1, 2), site.pack(2, 3), site.start()]);
      await site.refuses('wrong-base', later);
      writeFiles(site.host, { 'kept.js': '// edited' });
      assert.match((await site.refuses('wrong-base', forth)).findings[0].message, /differs in kept\.js/);
      writeFiles(site.host, { 'kept.js': '', 'moult/0001-stray.js': 'export default {};' });
      await site.refuses('wrong-base', forth);
      writeFiles(site.host, { 'moult/0001-stray.js': null });

      await site.expect('applied', 'apply', forth);
      await site.expect('applied', 'apply', await site.pack(2, 1, '--serial', '7'));
      await site.refuses('package-replayed', forth);
      await site.refuses('package-replayed', await site.pack(1, 3, '--serial', '6'));
      await site.expect('applied', 'apply', await site.pack(1, 2, '--serial', '8'));
    }));

  test('if a path leaves the project, or the target is not what it says', () =>
    inScratch(async (dir) => {
      const site = siteIn(dir);
      mkdirSync(join(dir, 'outside'));
      symlinkSync('../outside', join(site.host, 'data'));
      const [good] = await Promise.all([site.pack(1, 2), site.start()]);
      const adding = (path, link) =>
        site.forge(good, ({ manifest: { changes } }) =>
          changes.push({ path, before: null, after: link ?? changes[0].after }),
        );
      for (const path of ['../outside/a.js', 'data/a.js']) await site.refuses('unsafe-path', await adding(path));
      for (const [path, link] of [
        [join(dir, 'outside/a')],
        ['a/../../b'],
        ['.env'],
        ['moult/policy.json'],
        ['main.js'],
        ['main.js/a'],
        ['up', 'link:..'],
      ])
        await assert.rejects(openPackage(readFileSync(await adding(path, link))), { code: 'unsafe-path' });
      await site.refuses('package-format', await adding('extra.js'));
    }));

  test('by `run` if a key is none, and by `pack` if the new release is broken', () =>
    inScratch(async (dir) => {
      const site = new Site(dir, { ...main(1), 'kept.js': '' }, { 'kept.js': 'const = 1;' });
      const { code, stderr } = await moultText(site.host, ['run', '--trust', '../key', 'main.js']);
      assert.deepEqual([code, /it is a private key/.test(stderr)], [1, true]);
      const { report } = await site.tryPack(1, 2);
      assert.deepEqual([report.outcome, report.findings[0].code], ['refused', 'syntax-error']);
    }));

  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(3), fc.uint8Array({ maxLength: 3 })), {
    minLength: 1,
    maxLength: 3,
  });
  const mutated = (bytes, list) =>
    list.reduce((all, [place, removed, added]) => {
      const at = place % (all.length + 1);
      return Buffer.concat([all.subarray(0, at), added, all.subarray(at + removed)]);
    }, bytes);

  test(`whatever is done to its bytes (SEED=${SEED})`, () =>
    inScratch(async (dir) => {
      const site = siteIn(dir);
      const good = readFileSync(await site.pack(1, 2));
      const trusted = [publicKeyOf(site.key)];
      const codeOf = (bytes) =>
        openPackage(bytes, trusted).then(
          () => 'opened',
          (error) => (error instanceof Rejection ? error.code : error),
        );
      for (const index of good.keys()) {
        assert.equal(await codeOf(Buffer.from(good).fill(good[index] ^ 0x10, index, index + 1)), 'package-damaged');
        assert.equal(await codeOf(good.subarray(0, index)), 'package-truncated');
      }
      const isRefused = async (list) =>
        mutated(good, list).equals(good) || /^package-(?:damaged|truncated)$/.test(await codeOf(mutated(good, list)));
      await fc.assert(fc.asyncProperty(edits, isRefused), { seed: SEED, numRuns: runs(500, 5000) });

      // A trusted key may sign nonsense too, which must never get as far as an internal error.
      const inside = gunzipSync(good);
      const isHandled = async (list) => typeof (await codeOf(seal(mutated(inside, list), site.key))) === 'string';
      await fc.assert(fc.asyncProperty(edits, isHandled), { seed: SEED, numRuns: runs(300, 3000) });
    }));

  test('if its contents are larger than the limit, or than it states', async () => {
    const { privateKey } = generateKeyPairSync('ed25519');
    for (const stated of [2n ** 40n, 100n]) {
      const file = seal(Buffer.alloc(1 << 20), privateKey);
      file.writeBigUInt64BE(stated, 22);
      file.writeUInt32BE(crc32(file.subarray(0, 62)), 62);
      sign(null, Buffer.concat([file.subarray(0, 66), file.subarray(130)]), privateKey).copy(file, 66);
      await assert.rejects(openPackage(file), { code: 'package-too-large' });
    }
  });
});
