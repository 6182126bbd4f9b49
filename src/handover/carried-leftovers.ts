// A handover carries data as it is, cached results and copies of constants included. So what would be outdated after an
// update in place is outdated in the new process too, and gets the same findings.
import type { Finding } from '../model/findings/finding.js';
import type { ChangedInput } from '../model/plan-parts/inputs.js';
import type { Leftover } from '../model/plan-parts/leftovers.js';
import type { ConstantCheck, RestorePlan } from '../model/restore.js';
import { lookUpRead, printOfConstant, unchangedConstant } from '../runtime/commit/leftovers/constants.js';
import { answersFor, findingsFor, hasRunLater, type PlacedSuspect } from '../runtime/commit/leftovers/leftovers.js';
import { suspectOf } from '../runtime/commit/leftovers/suspects.js';
import { registry } from '../runtime/core/modules.js';
import type { Owner } from '../snapshot/format.js';

/** The other kinds belong to connections and to start-up, which a handover ends and runs again. */
const CARRIED: Leftover['kind'][] = ['copy', 'cache', 'wrapped', 'form', 'index'];

type DueSuspect = PlacedSuspect & { check?: Omit<ConstantCheck, 'finding'> };

function suspectsOf(leftover: Leftover, { modules }: RestorePlan): DueSuspect[] {
  const { module: id, kind, place, isEdited, constants } = leftover;
  const module = registry.modules.get(id);
  if (!module) return [];
  if (isEdited) return [{ ...suspectOf(kind, { leftover, module, constant: undefined }), place }];
  // Scopes have other ids in the new process.
  return constants
    .filter(({ from }) => from !== 'scope')
    .map((read) => ({
      ...suspectOf(kind, { leftover, module, constant: unchangedConstant(module, read) }),
      place,
      check: {
        module: modules[read.module ?? id],
        read: { ...read, module: undefined },
        print: printOfConstant(lookUpRead(module, read).value),
      },
    }));
}

/** Call it in the old process. Only the new one can tell whether a constant has changed, so those become `checks`. */
export function carriedLeftovers(restore: RestorePlan): { findings: Finding[]; checks: ConstantCheck[] } {
  const { migrations } = restore.plan.state;
  const suspects = (restore.outdated?.leftovers ?? [])
    .filter((leftover) => CARRIED.includes(leftover.kind) && hasRunLater(leftover))
    .filter(
      (leftover) => !migrations.some((each) => answersFor({ ...each, lazy: true }, leftover) || each.places['repair']),
    )
    .flatMap((leftover) => suspectsOf(leftover, restore));
  const found = [...findingsFor(suspects, restore.isRollback)];
  return {
    findings: found.flatMap(([{ check }, finding]) => (check ? [] : finding)),
    checks: found.flatMap(([{ check }, finding]) => (check ? { ...check, finding } : [])),
  };
}

/** A changed file may live on in the data of the code that has read it. A package that starts afresh has none. */
export function carriedInputs(inputs: ChangedInput[], owners: Owner[]): Finding[] {
  const carried = owners.filter(({ size }) => size >= 0);
  const mayHold = ({ kind, name }: Owner, readers: string[]): boolean =>
    readers.length === 0 || kind === 'object' || (kind === 'package' && readers.includes(name));
  return inputs
    .filter(({ readBy = [] }) => carried.some((owner) => mayHold(owner, readBy)))
    .map(({ title }) => ({
      code: 'stale-cache',
      severity: 'warning',
      file: title,
      line: 1,
      message: `${title} has changed. The program has read it only once, and the data that is carried may hold its old contents`,
      hint: 'put `//@ transient` above the variable that keeps them, or use `--accept stale-cache` if none does',
    }));
}
