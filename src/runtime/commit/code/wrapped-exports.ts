// Another module hook, such as a monitoring tool's, may give importers copies of a module's exports. No update can
// reach those, so this reports the ones that change.
import { HANDOVER_HINT } from '../../../model/findings/finding.js';
import type { ScriptPlan } from '../../../model/plan.js';
import { registry } from '../../core/modules.js';
import { ABSENT, readSlot } from '../../heap/slots.js';
import type { Transaction } from '../transaction.js';

/** Notes the exports' values, so call it before staging. Call the returned check once start-up code has run. */
export function watchWrappedExports(transaction: Transaction): () => void {
  const plans = transaction.plan.modules.filter((plan): plan is ScriptPlan => plan.kind === 'script');
  const copies = plans.flatMap(({ id, copied }) => {
    const module = registry.modules.get(id);
    if (!module || !copied) return [];
    return Object.entries(copied).flatMap(([exported, origin]) => {
      if (origin.kind !== 'variable' || origin.id !== id) return [];
      return { module, exported, name: origin.name, before: readSlot(module.top, origin.name) };
    });
  });
  return () => {
    for (const { module, exported, name, before } of copies) {
      if (before === ABSENT || Object.is(before, readSlot(module.top, name))) continue;
      const message = `the export \`${exported}\` changed, but a tracer's module hook has given importers a copy of it`;
      const hint = `${HANDOVER_HINT}, or keep the old value with \`--accept stale-namespace\``;
      transaction.report('stale-namespace', 'error', { file: module.file.name, line: 1 }, message, hint);
    }
  };
}
