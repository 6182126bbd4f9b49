// Plays the steps of one case against a real process.
import assert from 'node:assert/strict';
import { copyFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { filesAt } from './case-format.mjs';
import { assertOutcome, findingCodes, moult, moultInBackground } from './command.mjs';
import { start } from './program.mjs';
import { CHECKOUT, inScratch, linkPackages, writeFiles } from './scratch.mjs';

const SHARED_PACKAGES = [
  ...Object.keys(JSON.parse(readFileSync(join(CHECKOUT, 'package.json'), 'utf8')).devDependencies),
  'moult',
];
const SHARED_FILES = ['serve.cjs', 'hide.cjs', 'gates.cjs'];

/** Writes a version of the case into an empty folder, with the packages that it imports but does not define. */
export function setUpCase(dir, spec, version) {
  const text = Object.values(spec.files).flat().join('\n');
  const defined = (name) => Object.keys(spec.files).some((file) => file.startsWith(`node_modules/${name}/`));
  const imported = (name) => text.includes(`'${name}'`) && !defined(name);
  linkPackages(dir, SHARED_PACKAGES.filter(imported), spec.express[0] === '4' ? { express: 'express4' } : {});
  for (const name of SHARED_FILES.filter((each) => text.includes(`./${each}`)))
    copyFileSync(new URL(name, import.meta.url), join(dir, name));
  writeFiles(dir, filesAt(spec, version));
}

class CaseRun {
  /** The finding codes of every report so far. */
  codes = [];
  #requested;

  constructor(dir, spec, program) {
    Object.assign(this, { dir, spec, program, expected: spec.stdout });
  }

  async play(step) {
    const [word, version = 2] = step.split(':');
    if (word === 'update') this.#expectUpdate(await this.#deploy(version));
    else if (word === 'refuse') this.#expect(await this.#deploy(version), 'refused');
    else if (word === 'unchanged') this.#expect(await this.#deploy(version), 'unchanged');
    else if (word === 'revert') this.#expect(await this.#deploy(1), 'applied');
    else if (word === 'rollback') this.#expect(await this.#rollBack(), 'applied');
    else if (word === 'refuse-rollback') this.#expect(await this.#rollBack(), 'refused');
    else if (word === 'dry-run') await this.#dryRun(version);
    else if (word === 'unsettled') await this.#expectUnsettled();
    else if (word === 'settle') await this.#settle();
    else if (word === 'request') await this.#request(version);
    else if (word === 'applied') await this.#expectApplied();
    else await this.program.step(step);
  }

  #deploy(version, ...flags) {
    writeFiles(this.dir, filesAt(this.spec, Number(version)));
    return moult(this.dir, ['update', ...this.spec.flags, ...flags]);
  }

  /** Of the case's flags, only the timeout is meant for a rollback too. */
  #rollBack() {
    const at = this.spec.flags.indexOf('--timeout');
    return moult(this.dir, ['rollback', ...(at < 0 ? [] : this.spec.flags.slice(at, at + 2))]);
  }

  async #dryRun(version) {
    const result = await this.#deploy(version, '--dry-run');
    assert.equal(result.code, 0, `the dry run failed:\n${result.text}`);
    this.codes.push(...findingCodes(result));
  }

  async #expectUnsettled() {
    const { report, text } = await moult(this.dir, ['status']);
    const isUnderWay = report.programs?.[0].migrations.some(({ state }) => state !== 'done');
    assert.ok(isUnderWay, `no lazy migration is under way:\n${text}`);
  }

  async #settle() {
    const { code, text } = await moult(this.dir, ['settle']);
    assert.equal(code, 0, `not every object was converted:\n${text}`);
  }

  /** With `--json`, the command would not say when it is waiting. */
  #request(version) {
    writeFiles(this.dir, filesAt(this.spec, Number(version)));
    this.#requested = moultInBackground(this.dir, ['update', ...this.spec.flags]);
    return this.#requested.waiting;
  }

  async #expectApplied() {
    const { code, stdout, text } = await this.#requested.ended;
    assert.ok(code === 0 && /^applied\b/im.test(stdout), `expected the outcome "applied":\n${text}`);
  }

  #expectUpdate(result) {
    const excused = this.spec.stdoutIfRefused && result.report.outcome === 'refused';
    if (excused) this.expected = this.spec.stdoutIfRefused;
    this.#expect(result, excused ? 'refused' : 'applied');
  }

  #expect(result, outcome) {
    assertOutcome(result, outcome);
    this.codes.push(...findingCodes(result));
    if (outcome !== 'refused') return;
    // A crash inside moult also ends in a refusal, but is never the refusal that a case means.
    assert.ok(!this.codes.includes('internal-error'), `moult itself failed:\n${result.text}`);
    const findings = JSON.stringify(result.report.findings);
    for (const word of this.spec.mentions) assert.ok(findings.includes(word), `no finding has "${word}": ${findings}`);
  }
}

/** Runs a parsed case. Rejects at the first thing that differs from what the case expects. */
export function runCase(spec) {
  return inScratch(async (dir) => {
    setUpCase(dir, spec, 1);
    const run = new CaseRun(dir, spec, await start(dir, spec.entry));
    for (const step of ['before', ...spec.steps]) await run.play(step);
    assert.equal(run.program.output.join('\n'), run.expected.join('\n'));
    for (const code of spec.codes) assert.ok(run.codes.includes(code), `no "${code}" among the findings: ${run.codes}`);
  });
}
