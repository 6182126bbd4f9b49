// Gives start-up steps the new versions of the files that have changed, and keeps the old ones for a rollback.
import { readFileSync } from 'node:fs';
import type { ChangedInput } from '../../../model/plan-parts/inputs.js';
import { unwrap } from '../../core/wrap.js';
import { current, newVersion, noteRead } from '../../effects/files.js';
import { ABSENT } from '../../heap/slots.js';
import { readersOfFiles } from '../../inputs/describe-inputs.js';
import { envFilesOfFlags, valuesIn } from '../../inputs/env-files.js';
import { settleLaterRead } from '../../inputs/later-reads.js';
import { noteRelease } from '../../inputs/paths.js';
import { cellOf } from '../../record/cells.js';
import type { FileVersion } from '../../record/node-calls.js';
import type { StepTrace } from '../../record/records.js';
import type { Transaction } from '../transaction.js';
import type { CellViews, ChangeCause } from './cell-views.js';

/** As many as there are versions to roll back to. */
const MAX_EARLIER = 20;

/** For each path, the versions that updates have replaced, the latest last. */
const earlier = new Map<string, FileVersion[]>();

export class ChangedInputs {
  /** For each version that steps have read, the one that takes its place. */
  readonly #successors = new Map<FileVersion, FileVersion>();
  readonly #causes = new Map<FileVersion, ChangeCause>();
  readonly #transaction: Transaction;
  readonly #cellViews: CellViews;

  constructor(transaction: Transaction, cellViews: CellViews) {
    this.#transaction = transaction;
    this.#cellViews = cellViews;
  }

  /** Call it before any step runs. */
  begin(): void {
    const { plan, journal } = this.#transaction;
    journal.atEnd(() => noteRelease(plan.delta.dir));
    for (const input of plan.inputs) {
      if (input.use === 'start-up') this.#replace(input);
      else journal.atEnd(() => settleLaterRead(input));
    }
    if (this.#successors.size === 0) return;
    this.#reloadEnvFiles();
    journal.atEnd(() => this.#finish());
  }

  /** The file that the step has read, if it has changed. */
  causeFor({ files }: StepTrace): ChangeCause | undefined {
    return files.map((version) => this.#causes.get(version)).find((cause) => cause !== undefined);
  }

  #replace({ path, source, kind, state, title }: ChangedInput): void {
    const { journal, policy } = this.#transaction;
    const old = current.get(path);
    if (!old) return;
    const isKnownChange = [...this.#successors.values()].includes(old);
    const next = isKnownChange ? old : policy.undoes ? earlier.get(path)?.at(-1) : newVersion(path);
    if (!next) return;
    if (!policy.undoes)
      Object.assign(next, { states: { ...next.states, [kind]: state } }, source !== path && { source });
    if (isKnownChange) return;
    journal.set(next, 'isPinned', policy.undoes !== undefined);
    journal.onUndo(() => current.set(path, old));
    current.set(path, next);
    this.#successors.set(old, next);
    this.#causes.set(old, { title, place: { file: title, line: 1 }, project: !path.includes('/node_modules/') });
  }

  /** The files of `--env-file` belong to no step. They count as what `process.env` began with. */
  #reloadEnvFiles(): void {
    const flagged = envFilesOfFlags();
    const cause = flagged.versions.map((version) => this.#causes.get(version)).find(Boolean);
    if (!cause) return;
    const versions = flagged.versions.flatMap(({ path }) => noteRead(path, unwrap(readFileSync), []) ?? []);
    const isFree = ([key]: [string, unknown]): boolean =>
      Object.hasOwn(flagged.values, key) || cellOf(process.env, key).initial === ABSENT;
    const values = Object.fromEntries(Object.entries(valuesIn(versions)).filter(isFree));
    this.#cellViews.cause = cause;
    for (const key of Object.keys({ ...flagged.values, ...values }))
      if (flagged.values[key] !== values[key]) this.#cellViews.setInitial(process.env, key, values[key] ?? ABSENT);
    this.#transaction.journal.set(flagged, 'versions', versions);
    this.#transaction.journal.set(flagged, 'values', values);
  }

  /** A step that could not run again has had its finding. From now on it counts as having read the new version. */
  #finish(): void {
    const readers = readersOfFiles();
    for (const [old, next] of this.#successors) {
      const kept = earlier.get(old.path) ?? [];
      earlier.set(old.path, this.#transaction.policy.undoes ? kept.slice(0, -1) : [...kept, old].slice(-MAX_EARLIER));
      for (const { trace } of readers.get(old) ?? []) trace.files[trace.files.indexOf(old)] = next;
    }
  }
}
