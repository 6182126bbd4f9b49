// A producer with releases and a key, and a host that runs the first release.
import assert from 'node:assert/strict';
import { createPrivateKey, generateKeyPairSync } from 'node:crypto';
import { cpSync, lstatSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { assertOutcome, findingCodes, moult } from './command.mjs';
import { addStepModule, start } from './program.mjs';
import { writeFiles } from './scratch.mjs';

export function writeKey(dir, name) {
  const { privateKey, publicKey } = generateKeyPairSync('ed25519');
  writeFileSync(join(dir, name), privateKey.export({ type: 'pkcs8', format: 'pem' }));
  writeFileSync(join(dir, `${name}.pub`), publicKey.export({ type: 'spki', format: 'pem' }));
}

/** Each file with its text and mode, but for moult's home. */
export function filesIn(dir) {
  const names = readdirSync(dir, { recursive: true }).filter((name) => !/^\.moult(?:\/|$)/.test(name));
  const stateOf = (path) => [lstatSync(path).mode, lstatSync(path).isFile() && readFileSync(path, 'utf8')];
  return Object.fromEntries(names.map((name) => [name, stateOf(join(dir, name))]));
}

export class Site {
  /** Each release has the files of the one before, with these changes. They are in `v1`, `v2` and so on. */
  constructor(dir, ...releases) {
    this.dir = dir;
    this.host = join(dir, 'host');
    this.entry = Object.keys(releases[0])[0];
    releases.forEach((files, index) => {
      const folder = join(dir, `v${index + 1}`);
      if (index > 0) cpSync(join(dir, `v${index}`), folder, { recursive: true });
      writeFiles(folder, index > 0 ? files : { 'package.json': '{ "type": "module" }', ...files });
      addStepModule(folder);
    });
    cpSync(join(dir, 'v1'), this.host, { recursive: true });
    writeKey(dir, 'key');
  }

  tryPack(from, to, ...flags) {
    return moult(this.dir, ['pack', `v${from}`, `v${to}`, '--key', 'key', '--out', `${from}-${to}.moult`, ...flags]);
  }

  /** Resolves to the path of the package. */
  async pack(from, to, ...flags) {
    const { code, text, report } = await this.tryPack(from, to, ...flags);
    assert.equal(code, 0, text);
    return join(this.dir, report.file);
  }

  /** Changes a package's contents, and signs it again. */
  async forge(path, change) {
    // Every test file loads this one, and few need these.
    const { openPackage } = await import('../../build/package/admission.js');
    const { archive } = await import('../../build/package/contents.js');
    const { seal } = await import('../../build/package/envelope.js');
    const contents = await openPackage(readFileSync(path));
    change(contents);
    writeFileSync(`${path}.forged`, seal(await archive(contents), this.key));
    return `${path}.forged`;
  }

  get key() {
    return createPrivateKey(readFileSync(join(this.dir, 'key')));
  }

  async start(...flags) {
    return (this.program = await start(this.host, this.entry, { flags: ['--trust', '../key.pub', ...flags] }));
  }

  async crashAndStart(...flags) {
    await this.program.stop();
    return this.start(...flags);
  }

  async show() {
    return (await this.program.step('show')).join('\n');
  }

  async expect(outcome, ...args) {
    const result = await moult(this.host, args);
    assertOutcome(result, outcome);
    return result.report;
  }

  /** Checks the finding, and that the host's folder is as it was. */
  async refuses(code, ...args) {
    const before = filesIn(this.host);
    const report = await this.expect('refused', 'apply', ...args);
    assert.deepEqual([...new Set(findingCodes({ report }))], [code], JSON.stringify(report.findings));
    assert.deepEqual(filesIn(this.host), before);
    return report;
  }
}
