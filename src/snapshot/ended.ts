// If a timer or listener of start-up code has already fired or been removed, the new process of a handover does not run
// it again.
import type { Finding } from '../model/findings/finding.js';
import { registry } from '../runtime/core/modules.js';
import { entryIn } from '../runtime/core/values.js';
import { isPending, type NodeTimer } from '../runtime/heap/pending-timers.js';
import type { Effect } from '../runtime/record/adapter.js';
import { allRecords, callKey } from '../runtime/record/records.js';
import type { EndedEffects } from './format.js';
import { PROJECT, TRANSIENT } from './ownership.js';
import { callbackOf } from './pending.js';
import type { VersionMap } from './read/version-map.js';
import { type LiveSite, nameOfSite } from './sites.js';
import { TIMER_PROTOTYPE } from './timers.js';
import type { AnchorFinder } from './write/find-anchors.js';

type EffectFate = EndedEffects['fates'][number];
type EffectGroup = LiveSite & { fn: object; effects: Effect[] };

function callbackIn({ adapter, args, result }: Effect, kind: EndedEffects['kind']): unknown {
  if (adapter.name !== kind) return undefined;
  if (kind === 'listener') return adapter.list && args[1];
  return Reflect.getPrototypeOf(Object(result)) === TIMER_PROTOTYPE && args[0];
}

function groupsOf(kind: EndedEffects['kind']): Map<number, EffectGroup> {
  const groups = new Map<number, EffectGroup>();
  for (const effect of allRecords(registry.modules.values()).flatMap(({ trace }) => trace.effects)) {
    const found = callbackOf(callbackIn(effect, kind));
    if (found)
      entryIn(groups, callKey(found.module, found.site), () => ({ ...found, effects: [] })).effects.push(effect);
  }
  return groups;
}

/**
 * A listener counts as removed only if its emitter is carried. Any other emitter is made afresh by the new process, and
 * has its events still to come.
 */
function listenerFates({ effects }: EffectGroup, finder: AnchorFinder): EffectFate[] {
  return effects.map((effect) => {
    const anchor = finder.anchors.get(effect.receiver);
    const isCarried = anchor?.ownership === PROJECT && anchor.tracking === 'tracked';
    return isCarried && !effect.adapter.list!(effect).read().includes(effect.items[0]) ? 'removed' : 'waiting';
  });
}

/** A timer that has fired still counts as waiting if its callback has set a new timer, which is then in `restarted`. */
function timerFates(
  { effects, module, site }: EffectGroup,
  finder: AnchorFinder,
  restarted: Set<NodeTimer>,
): EffectFate[] {
  const own = effects.map(({ result }) => result as NodeTimer);
  const isSuccessor = (timer: NodeTimer, found = callbackOf(timer._onTimeout)): boolean =>
    found?.module === module && found.site === site && !own.includes(timer);
  let successors = [...restarted].filter((timer) => isSuccessor(timer)).length;
  return own.map((timer) => {
    if (isPending(timer) || successors-- > 0 || finder.anchors.get(timer)?.ownership === TRANSIENT) return 'waiting';
    return timer._onTimeout === null ? 'removed' : 'fired';
  });
}

/** With `hasLosses`, a timeout that has fired runs again, because the data that is left out may be its work. */
export function endedEffects(finder: AnchorFinder, restarted: Set<NodeTimer>, hasLosses: boolean): EndedEffects[] {
  const fatesOf = (kind: EndedEffects['kind'], group: EffectGroup): EffectFate[] =>
    kind === 'listener'
      ? listenerFates(group, finder)
      : timerFates(group, finder, restarted).map((fate) => (hasLosses && fate === 'fired' ? 'waiting' : fate));
  return (['timer', 'listener'] as const).flatMap((kind) =>
    [...groupsOf(kind).values()].flatMap((group) => {
      const callback = nameOfSite(group);
      const fates = fatesOf(kind, group);
      return callback && fates.some((fate) => fate !== 'waiting') ? { callback, kind, fates } : [];
    }),
  );
}

/** Removes the listener or clears the timer. Returns whether it was a timer that was still waiting. */
function end(effect: Effect): boolean {
  const list = effect.adapter.list?.(effect);
  const wasWaiting = !list && isPending(effect.result as NodeTimer);
  if (list) list.write(list.read().filter((item) => !effect.items.includes(item)));
  else effect.adapter.undo!(effect);
  return wasWaiting;
}

function firedFinding({ fn, module }: EffectGroup): Finding {
  return {
    code: 'not-carried',
    severity: 'warning',
    ...(registry.sources.placeOf(fn) ?? { file: module.file.name, line: 1 }),
    message: 'a timeout of start-up code has called this function in the old process, and does not call it again',
    hint: 'if each process needs it, keep the timer in a variable that has `//@ transient` above it',
  };
}

/**
 * Ends the same timers and listeners in this process. If the new version makes more or fewer with one callback, they
 * cannot be paired, and all stay.
 */
export function endAgain(ended: EndedEffects[], versionMap: VersionMap): Finding[] {
  if (ended.length === 0) return [];
  const groups = { timer: groupsOf('timer'), listener: groupsOf('listener') };
  return ended.flatMap(({ callback, kind, fates }) => {
    const { module, site } = versionMap.site(callback);
    const group = module && site !== undefined ? groups[kind].get(callKey(module, site)) : undefined;
    if (group?.effects.length !== fates.length) return [];
    const stopped = fates.filter((fate, i) => fate !== 'waiting' && end(group.effects[i]));
    return stopped.includes('fired') ? firedFinding(group) : [];
  });
}
