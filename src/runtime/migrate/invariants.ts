// Tests the invariants of the objects that an update has migrated, and of the classes and modules whose invariants are
// new.
import { count as counted } from '../../base/text.js';
import { MODULE_INVARIANTS } from '../../model/contracts.js';
import type { Finding } from '../../model/findings/finding.js';
import type { Transaction } from '../commit/transaction.js';
import type { ClauseFactory } from '../contracts/forms.js';
import { invariantFailure, invariantsOf } from '../contracts/invariants.js';
import { registry } from '../core/modules.js';
import { entryIn } from '../core/values.js';
import { tracer } from '../record/tracer.js';
import { inUse } from './failures.js';
import { valueOfVariable } from './variables.js';

function findingOf(invariants: Function, message: string): Finding {
  return {
    code: 'invariant-broken',
    severity: 'error',
    ...(registry.sources.placeOf(invariants) ?? { file: '.', line: 1 }),
    message,
    hint: 'correct the converter or the invariant, or mend the data with a `repair`',
  };
}

function ofObjects(groups: Iterable<object>[], onTest: () => void): Finding[] {
  const broken = new Map<ClauseFactory, Map<string, object[]>>();
  const known = new Map<object | null, ClauseFactory[]>();
  for (const objects of groups)
    for (const object of objects)
      for (const invariants of entryIn(known, Reflect.getPrototypeOf(object), () => invariantsOf(object))) {
        onTest();
        const failure = invariantFailure(invariants, object);
        if (failure)
          entryIn(
            entryIn(broken, invariants, () => new Map()),
            failure,
            () => [],
          ).push(object);
      }
  return [...broken].flatMap(([invariants, failures]) =>
    [...failures].flatMap(([failure, all]) => {
      const { length } = inUse([...new Set(all)]);
      const count = `${counted(length, 'live object')} of class \`${all[0].constructor.name}\``;
      return length > 0 ? findingOf(invariants, `after the update, ${failure} for ${count}`) : [];
    }),
  );
}

function ofModule(module: string): Finding[] {
  const invariants = registry.modules.has(module) && valueOfVariable({ module, name: MODULE_INVARIANTS });
  if (typeof invariants !== 'function') return [];
  const failure = invariantFailure(invariants as ClauseFactory);
  return failure ? [findingOf(invariants, `after the update, ${failure}`)] : [];
}

/** Does nothing in a pass that has skipped a step, since the invariants may depend on that step's work. */
export function testInvariants(transaction: Transaction, groups: Iterable<object>[]): void {
  const { guarded } = transaction.plan.state;
  if (transaction.heldBack) return;
  let tested = guarded.length;
  transaction.reportAll(
    tracer.untraced(() => [...ofObjects(groups, () => (tested += 1)), ...guarded.flatMap(ofModule)]),
  );
  if (tested > 0) transaction.tally.tested = tested;
}
