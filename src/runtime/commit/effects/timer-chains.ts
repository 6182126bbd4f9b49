// A timeout that sets itself again, as a cron job's does, is continuing work of the step that set the first one. This
// finds the timers that carry such work on, so that they end with the step.
import { types } from 'node:util';
import { isSameSite, scopeOf } from '../../core/probe.js';
import { findScope } from '../../core/scope.js';
import { startUpTimers } from '../../effects/timers.js';
import { boundParts } from '../../heap/inspector.js';
import { type NodeTimer, pendingTimers } from '../../heap/pending-timers.js';
import type { Effect } from '../../record/adapter.js';
import { baselineOf } from '../../record/baselines.js';
import { receiverOf } from '../replay/replaced-callbacks.js';

/** Which of a step's objects a timer may belong to, and whether the step goes or only runs again. */
export interface ChainOwner {
  owns(object: unknown): boolean;
  isRemoved: boolean;
}

function targetOf(callback: object): object {
  return boundParts(callback)?.target ?? callback;
}

function worksFor(callback: object, { owns }: ChainOwner): boolean {
  return owns(callback) || owns(receiverOf(callback)) || findScope(scopeOf(targetOf(callback)), owns) !== undefined;
}

/**
 * The pending timers that continue the effect, a timeout that has fired. If its function has several chains and nothing
 * ties one of them to the step, they are all `doubtful`.
 */
export function continuationsOf(
  { args: [fired] }: Effect,
  owner: ChainOwner,
): { sure: NodeTimer[]; doubtful: NodeTimer[] } {
  if (typeof fired !== 'function' || types.isProxy(fired)) return { sure: [], doubtful: [] };
  const target = targetOf(fired);
  const later = pendingTimers().filter((timer) => !startUpTimers.has(timer) && !types.isProxy(timer._onTimeout));
  const alike = later.filter(({ _onTimeout }) => isSameSite(target, targetOf(_onTimeout)));
  // A step that runs again keeps its objects, and with them the timers that they have set for other work.
  const sure = (owner.isRemoved ? later : alike).filter(({ _onTimeout }) => worksFor(_onTimeout, owner));
  if (sure.length > 0 || !owner.isRemoved) return { sure, doubtful: [] };
  const unowned = alike.filter(({ _onTimeout }) => !worksFor(_onTimeout, { ...owner, owns: isOwnedClosureState }));
  return unowned.length === 1 ? { sure: unowned, doubtful: [] } : { sure: [], doubtful: unowned };
}

/** Whether some step has built the scope or object for its own closures. Functions and set-up scopes are shared. */
function isOwnedClosureState(object: unknown): boolean {
  return typeof object === 'object' && (baselineOf(object)?.owner.rank ?? -1) >= 0;
}
