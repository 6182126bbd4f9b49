// Finds the project's pending timers, and tells apart those that the new process's start-up code will set again.
import { registry } from '../runtime/core/modules.js';
import { entryIn } from '../runtime/core/values.js';
import { boundParts } from '../runtime/heap/inspector.js';
import { type NodeTimer, pendingTimers } from '../runtime/heap/pending-timers.js';
import { allRecords, callKey } from '../runtime/record/records.js';
import { type LiveSite, siteOf } from './sites.js';

export function callbackOf(fn: unknown): (LiveSite & { fn: object }) | undefined {
  if (typeof fn !== 'function') return undefined;
  const target = boundParts(fn)?.target ?? fn;
  const site = siteOf(target);
  return site?.module.file.project ? { ...site, fn: target } : undefined;
}

export interface PendingTimers {
  /** The timers that start-up code set, or that such a timer's callback set in order to repeat. */
  restarted: Set<NodeTimer>;
  others: NodeTimer[];
}

export function projectTimers(): PendingTimers {
  const effects = allRecords(registry.modules.values()).flatMap(({ trace }) => trace.effects);
  const fromStartUp = effects.filter(({ adapter }) => adapter.name === 'timer');
  const started = new Set(fromStartUp.map(({ result }) => result));
  const keyOf = (fn: unknown): number | undefined => {
    const found = callbackOf(fn);
    return found && callKey(found.module, found.site);
  };
  const bySite = new Map<number, NodeTimer[]>();
  for (const timer of pendingTimers()) {
    const key = keyOf(timer._onTimeout);
    if (key !== undefined) entryIn(bySite, key, () => []).push(timer);
  }
  const startedAt = fromStartUp.map(({ args }) => keyOf(args[0]));
  const restarted = new Set(
    [...bySite].flatMap(([key, timers]) =>
      timers.length <= startedAt.filter((each) => each === key).length
        ? timers
        : timers.filter((timer) => started.has(timer)),
    ),
  );
  return { restarted, others: [...bySite.values()].flat().filter((timer) => !restarted.has(timer)) };
}
