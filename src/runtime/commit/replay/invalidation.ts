// Decides whether a step whose text is unchanged has to run again.
import type { Read, StepPlan } from '../../../model/plan.js';
import { type LiveModule, RAN } from '../../core/modules.js';
import { isObject } from '../../core/values.js';
import { entriesOf } from '../../heap/slots.js';
import { RESULT } from '../../record/activation.js';
import { existingCell } from '../../record/cells.js';
import type { CodeRecord, CodeRun, ScopedRun, StepRecord, TracedFunctionCall } from '../../record/records.js';
import { isInLoop } from '../../timing/calls.js';
import type { Services } from '../context.js';
import type { Transaction } from '../transaction.js';
import type { CellViews, ChangeCause } from './cell-views.js';
import type { ChangedInputs } from './changed-inputs.js';
import type { EffectLog } from '../effects/effect-log.js';
import { endOfStartUp, type ReadFollower, type Viewpoint } from './reads.js';

/**
 * Why a step has to run again, and at which level:
 * - `rerun`: its text or a value that it names has changed. It runs again in full, or the update is refused.
 * - `recompute`: code that it called has changed, or data that it was given. Its results are computed again, quietly.
 * - `uncertain`: something has changed that it may have looked at. It runs again if that is harmless, and
 *   otherwise gets a warning.
 */
export interface Invalidation {
  level: 'rerun' | 'recompute' | 'uncertain';
  /** What has changed. */
  cause: Partial<ChangeCause>;
  /** Whether the cause is a function that the program also calls after start-up. */
  inUse?: boolean;
  /** Whether the cause is a constructor whose objects a migration brings up to date anyway. */
  fieldsOnly?: boolean;
  /** Whether only the step's text has changed, so that its unchanged calls need not be made again. */
  reuses?: boolean;
}

const WEIGHT = { uncertain: 0, recompute: 1, rerun: 2 };

export function viewpointOf({ module, scope, receiver }: CodeRun): Viewpoint {
  return { module, scope, receiver };
}

function weightOf({ level, cause, inUse, fieldsOnly }: Invalidation): number {
  return WEIGHT[level] * 8 + (fieldsOnly ? 0 : 4) + (cause.project === false ? 0 : 2) + (inUse ? 0 : 1);
}

export class Invalidator {
  readonly #transaction: Transaction;
  readonly #cellViews: CellViews;
  readonly #reader: ReadFollower;
  readonly #effects: EffectLog;
  readonly #inputs: ChangedInputs;

  constructor(
    { transaction, cellViews, effects, inputs }: Services<'transaction' | 'cellViews' | 'effects' | 'inputs'>,
    reader: ReadFollower,
  ) {
    this.#effects = effects;
    this.#inputs = inputs;
    this.#transaction = transaction;
    this.#cellViews = cellViews;
    this.#reader = reader;
  }

  /**
   * The strongest reason to run the step again, if any. `unfollowed` are the set-up functions that it called and that
   * cannot be updated step by step.
   */
  find(step: StepPlan, record: CodeRecord, unfollowed: CodeRun[]): Invalidation | undefined {
    const { calls, children } = record.trace;
    // If the step only calls set-up functions, their own steps decide whether a change in the arguments matters.
    const delegates = calls.size === 0 && unfollowed.length === 0 && children.some(({ kind }) => kind === 'function');
    const found = step.reads.flatMap((read) => this.#ofRead(read, viewpointOf(record.run), record, delegates) ?? []);
    for (const call of calls.values()) found.push(...this.#ofCall(call, record));
    for (const { module, site } of unfollowed) found.push(...this.#ofFunction(module, site, record));
    for (const effect of record.trace.effects) {
      const cause = effect.adapter.looks && this.#effects.changeSeenBy(effect);
      if (cause) found.push({ level: effect.adapter.looks === 'items' ? 'recompute' : 'uncertain', cause });
    }
    const input = this.#inputs.causeFor(record.trace);
    if (input) found.push({ level: 'recompute', cause: input });
    return found.sort((a, b) => weightOf(b) - weightOf(a))[0];
  }

  readsOf({ module, site }: TracedFunctionCall): Read[] {
    return this.#transaction.staged.get(module)?.plan.functionReads[site] ?? [];
  }

  /** Whether a set-up function that the step called now returns something else. */
  ofResult({ kind, scope, module }: ScopedRun, record: StepRecord): Invalidation | undefined {
    const cell = kind === 'function' ? existingCell(scope, RESULT) : undefined;
    if (!cell) return undefined;
    const cause = this.#cellViews.opened.get(cell)?.cause ?? { project: module.file.project };
    if (this.#cellViews.isChangedAt(cell, record)) return { level: 'recompute', cause };
    const within = this.#reader.changeWithin(cell.last(), record);
    return within && { level: 'uncertain', cause: within.cause };
  }

  #ofRead(read: Read, from: Viewpoint, record: StepRecord, delegates: boolean): Invalidation | undefined {
    const { value, change } = this.#reader.follow(read, from, record);
    if (change)
      return {
        level: read.from === 'meta' ? 'recompute' : 'rerun',
        cause: { title: `\`${read.path.join('.')}\``, project: read.from !== 'meta' && change.project },
      };
    if (read.use === 'identity' || delegates) return undefined;
    const within = this.#reader.changeWithin(value, read.from === 'import' ? endOfStartUp() : record);
    // A method of a plain object seldom reads the rest of that object, so a change there is only `uncertain`.
    const isSure =
      within?.isCertain && (read.use === 'contents' || Array.isArray(value) || (isObject(value) && entriesOf(value)));
    return within && { level: isSure ? 'recompute' : 'uncertain', cause: within.cause };
  }

  #ofCall(call: TracedFunctionCall, record: StepRecord): Invalidation[] {
    const edited = this.#ofFunction(call.module, call.site, record);
    const follows = edited.length === 0 || call.module.versions.get(call.site)!.plan.loopsOnly;
    if (follows && isInLoop(call.module, call.site)) return [];
    const found = this.readsOf(call).flatMap((read) => this.#ofRead(read, call, record, false) ?? []);
    const inUse = Boolean(call.module.ran[call.site] & RAN.later);
    const downgraded = found.map((invalidation): Invalidation => ({
      ...invalidation,
      level: invalidation.level === 'rerun' ? 'recompute' : invalidation.level,
      inUse,
    }));
    return [...edited, ...downgraded];
  }

  #ofFunction(module: LiveModule, site: number, record: StepRecord): Invalidation[] {
    const staged = this.#transaction.staged.get(module);
    const version = module.versions.get(site);
    const now = version?.unit === staged?.unit && version?.plan.changed ? version.plan : undefined;
    const changes = [now ?? [], this.#cellViews.missedBy(record)?.functionAt(module, site) ?? []].flat();
    if (changes.length === 0) return [];
    const { title, place } = changes[0];
    const fieldsOnly = changes.every((each) => each.fieldsOnly);
    return [
      {
        level: 'recompute',
        cause: { title, place, project: module.file.project },
        inUse: Boolean(module.ran[site] & RAN.later),
        fieldsOnly,
      },
    ];
  }
}
