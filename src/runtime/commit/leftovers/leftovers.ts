// Reports what the program's calls since start-up have left behind, if the update outdates it.
import { count as quantity } from '../../../base/text.js';
import type { Finding, Place } from '../../../model/findings/finding.js';
import type { Leftover, LeftoverOf } from '../../../model/plan-parts/leftovers.js';
import type { MigrationPlan } from '../../../model/plan-parts/shapes.js';
import { type LiveModule, RAN, registry } from '../../core/modules.js';
import { objectsInheriting } from '../../heap/inspector.js';
import { privateKey, readSlot, writeSlot } from '../../heap/slots.js';
import { baselineOf } from '../../record/baselines.js';
import { classesOf } from '../code/stage.js';
import type { Transaction } from '../transaction.js';
import { type ChangedConstant, ConstantWatch } from './constants.js';
import { searchLive, type SearchResult } from './live-search.js';
import { type Suspect, suspectOf } from './suspects.js';

export function hasRunLater({ module, site }: Leftover): boolean {
  return registry.isRestored || Boolean((registry.modules.get(module)?.ran[site] ?? 0) & RAN.later);
}

/**
 * Whether a migration may have dealt with the leftover in a way that the data does not show. A converted copy may well
 * equal another constant's old value, and a lazy converter has not run yet.
 */
export function answersFor({ classes, variables, places, lazy }: MigrationPlan, { kind }: Leftover): boolean {
  const changesData = classes.length + variables.length > 0 || places['repair'] !== undefined;
  return changesData && (kind === 'copy' || kind === 'index' || kind === 'property' || (kind === 'form' && lazy));
}

function wordsFor({ count, isComplete }: SearchResult): (noun: string) => string {
  return (noun) =>
    count === 0 ? `some ${noun}s, perhaps` : `${isComplete ? '' : 'at least '}${quantity(count, noun)}`;
}

export type PlacedSuspect = Suspect & { place: Place };

/** Searches for what the suspects describe, and words a finding for each that the program may hold. */
export function findingsFor<T extends PlacedSuspect>(suspects: T[], isRollback: boolean): Map<T, Finding> {
  const tests = suspects.flatMap(({ holds }) => (typeof holds === 'function' ? holds : []));
  const callbacks = suspects.flatMap(({ holds, isInverse }) => (isInverse && typeof holds === 'function' ? holds : []));
  const results = tests.length > 0 ? searchLive(tests, callbacks) : undefined;
  const findings = new Map<T, Finding>();
  for (const suspect of suspects.filter(({ holds }) => holds !== false)) {
    const { holds, isInverse, place, code, hint } = suspect;
    const result = (typeof holds === 'function' && results?.get(holds)) || { count: Number(holds), isComplete: false };
    const isFound = isInverse ? result.count === 0 && result.isComplete : result.count > 0;
    // Where the search has met its bound, nothing is known. That is a warning, and never an error.
    if (!isFound && (isInverse || result.isComplete)) continue;
    const severity = isFound && !isRollback ? suspect.severity : 'warning';
    findings.set(suspect, { code, severity, ...place, message: suspect.message(wordsFor(result)), hint });
  }
  return findings;
}

export class LeftoverChecks {
  readonly #transaction: Transaction;
  readonly #constants = new ConstantWatch();
  readonly #leftovers: Leftover[];

  /** Reads the constants, so create it before the commit changes anything. */
  constructor(transaction: Transaction) {
    this.#transaction = transaction;
    this.#leftovers = transaction.plan.leftovers.filter(hasRunLater);
    for (const { module: id, constants, isEdited } of this.#leftovers) {
      const module = registry.modules.get(id);
      if (module && !isEdited) this.#constants.note(module, constants);
    }
  }

  /** Call it once the cells are merged and the migrations have run. */
  check(): void {
    const suspects = this.#leftovers.flatMap((leftover) => this.#suspect(leftover) ?? []);
    this.#transaction.reportAll([...findingsFor(suspects, this.#transaction.policy.undoes !== undefined).values()]);
  }

  #suspect(leftover: Leftover): PlacedSuspect | undefined {
    const module = registry.modules.get(leftover.module);
    const constant = module && !leftover.isEdited ? this.#constants.changed(module, leftover.constants) : undefined;
    if (!module || (!constant && !leftover.isEdited)) return undefined;
    if (leftover.kind === 'copy' && constant && this.#refresh(leftover, module, constant)) return undefined;
    const suspect = suspectOf(leftover.kind, { leftover, module, constant });
    const isMigrated = this.#transaction.plan.state.migrations.some((each) => answersFor(each, leftover));

    return isMigrated ? undefined : { ...suspect, place: leftover.place };
  }

  /** Gives live objects the constant's new value, in a field that only their constructor sets. */
  #refresh(
    { ofClass, storage, isExact, place, title }: LeftoverOf<'copy'>,
    module: LiveModule,
    { before, after }: ChangedConstant,
  ): boolean {
    if (ofClass === undefined || storage.in !== 'key' || !isExact) return false;
    if (before === after || !this.#transaction.maySearch(place, `the objects of ${title}`)) return true;
    const key = storage.key.startsWith('#') ? privateKey(storage.key) : storage.key;
    const prototypes = classesOf(module).flatMap(({ site, value }) => (site === ofClass ? [value.prototype] : []));
    const outdated = prototypes
      .flatMap(objectsInheriting)
      .filter((object) => !baselineOf(object) && Object.is(readSlot(object, key), before));
    this.#transaction.journal.onUndo(() => outdated.forEach((object) => writeSlot(object, key, before)));
    return outdated.filter((object) => !writeSlot(object, key, after)).length === 0;
  }
}
