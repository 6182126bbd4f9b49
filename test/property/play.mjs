// Takes a live process through a list of versions, and compares it with fresh starts on plain Node.
import assert from 'node:assert/strict';
import { assertOutcome, findingCodes, inScratch, moult, start, writeFiles } from '../support/index.mjs';
import { printCase } from './print-case.mjs';

/** What a version prints on plain Node, after gathering data that many times. */
export function freshStart({ files }, gathers) {
  return inScratch(async (dir) => {
    writeFiles(dir, files);
    const program = await start(dir, 'main.mjs', { via: 'node' });
    for (let i = 0; i < gathers; i++) await program.step('gather');
    return program.step('show');
  });
}

class Play {
  /** The steps and the expected output so far, as a case would list them. */
  steps = [];
  stdout = [];
  tally = { applied: 0, refused: [] };
  #gathers = 1;

  constructor(dir, program, versions) {
    Object.assign(this, { dir, program, versions });
  }

  async all() {
    await this.program.step('before');
    let running = 0;
    await this.#compare(running);
    for (let next = 1; next < this.versions.length; next++) {
      const outcome = await this.#update(next);
      await this.#compare(outcome === 'refused' ? running : next);
      if (outcome === 'applied' && this.versions[next].rollBack) await this.#rollBack(running);
      else if (outcome !== 'refused') running = next;
    }
  }

  async #update(next) {
    const { files, broken } = this.versions[next];
    const gone = Object.keys(this.versions[next - 1].files).map((name) => [name, null]);
    writeFiles(this.dir, { ...Object.fromEntries(gone), ...files });

    const result = await moult(this.dir, ['update']);
    const crashed = findingCodes(result).includes('internal-error');
    const excused = !crashed && ['refused', 'unchanged'].includes(result.report.outcome);
    const outcome = broken ? 'refused' : excused ? result.report.outcome : 'applied';
    this.steps.push(`${{ applied: 'update', refused: 'refuse', unchanged: 'unchanged' }[outcome]}:${next + 1}`);
    assert.ok(!crashed, `moult itself failed:\n${result.text}`);
    assertOutcome(result, outcome);

    if (outcome === 'applied') this.tally.applied += 1;
    if (outcome === 'refused' && !broken) this.tally.refused.push(result.report.findings);
    return outcome;
  }

  async #rollBack(previous) {
    this.steps.push('rollback');
    assertOutcome(await moult(this.dir, ['rollback']), 'applied');
    await this.#compare(previous);
  }

  async #compare(version) {
    this.steps.push('gather', 'show');
    const expected = await freshStart(this.versions[version], ++this.#gathers);
    this.stdout.push(...expected);
    const actual = [...(await this.program.step('gather')), ...(await this.program.step('show'))];
    assert.deepEqual(actual, expected);
  }
}

/** Resolves to how many sound updates applied, and the findings of those refused. A failure carries its case. */
export function play(versions) {
  return inScratch(async (dir) => {
    writeFiles(dir, versions[0].files);
    const run = new Play(dir, await start(dir, 'main.mjs'), versions);
    try {
      await run.all();
      return run.tally;
    } catch (error) {
      throw new Error(`${error.message}\n\nAs a case:\n\n${printCase(versions, run)}`);
    }
  });
}
