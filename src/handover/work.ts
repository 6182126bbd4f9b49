// The work that is in flight in this process, and would be cut off if the program left it now.
import type { Finding } from '../model/findings/finding.js';
import type { Suspended } from '../model/handover.js';
import type { RestorePlan } from '../model/restore.js';
import type { Obstacle } from '../model/plan-parts/timing.js';
import { type LiveModule, registry } from '../runtime/core/modules.js';
import { isPending, type NodeTimer } from '../runtime/heap/pending-timers.js';
import { baselineOf } from '../runtime/record/baselines.js';
import { openSections } from '../runtime/timing/sections.js';
import { callbackOf, projectTimers } from '../snapshot/pending.js';
import { spansOf } from '../snapshot/sites.js';

export interface CallInFlight extends Suspended {
  live: LiveModule;
  hasLoops: boolean;
}

export function suspendedCalls(): CallInFlight[] {
  return [...registry.modules.values()].flatMap((live) =>
    (live.file.project ? live.units : []).flatMap(({ tracks }) =>
      tracks.flatMap((track, site): CallInFlight[] => {
        if (!track) return [];
        const count = track.counts.reduce((sum, each, point) => (point > 0 ? sum + each : sum), 0);
        const span = count > 0 && site > 0 ? spansOf(live)[site]?.join('-') : undefined;
        return count > 0 ? [{ module: live.id, site, span: span ?? '', count, live, hasLoops: track.hasLoops }] : [];
      }),
    ),
  );
}

export function isInAtomic(): boolean {
  return openSections().some(({ resting }) => resting === 0);
}

function placeOf({ live, site }: CallInFlight): Obstacle['place'] {
  return registry.sources.placeOfSite(live, site) ?? { file: live.file.name, line: 1 };
}

export class WorkInFlight {
  readonly #restore: RestorePlan;
  readonly #restarted: Suspended[];
  #timers: NodeTimer[] = [];

  /** `restarted` are the calls that the new process's own start-up code has left suspended. */
  constructor(restore: RestorePlan, restarted: Suspended[]) {
    this.#restore = restore;
    this.#restarted = restarted;
  }

  #restartsOf({ module, site, span }: CallInFlight): number {
    const id = this.#restore.modules[module];
    const sites = this.#restore.sites[id];
    const isSame = (other: Suspended): boolean =>
      site === 0 ? other.site === 0 : sites ? other.site === sites[span] : other.span === span;
    return this.#restarted.find((other) => other.module === id && isSame(other))?.count ?? 0;
  }

  calls(): Obstacle[] {
    return suspendedCalls().flatMap((call): Obstacle[] => {
      const count = call.count - this.#restartsOf(call);
      const reason = 'a new process could not go on with it';
      return count > 0 ? [{ kind: 'call', title: 'this function', place: placeOf(call), reason, count }] : [];
    });
  }

  /** Finds the timers to wait for: those due within `withinMs` that call a closure, which a snapshot cannot hold. */
  findTimers(withinMs: number): void {
    const isSoon = ({ _idleStart, _idleTimeout, _repeat }: NodeTimer): boolean =>
      _repeat === null && _idleStart + _idleTimeout - process.uptime() * 1000 < withinMs;
    this.#timers = projectTimers().others.filter((timer) => isSoon(timer) && !baselineOf(timer._onTimeout));
  }

  timers(): Obstacle[] {
    return this.#timers
      .filter(isPending)
      .slice(0, 1)
      .map(({ _onTimeout }) => {
        const { fn, module } = callbackOf(_onTimeout)!;
        const place = registry.sources.placeOf(fn) ?? { file: module.file.name, line: 1 };
        return { kind: 'section', title: "this timer's callback", place, reason: 'it is due soon', count: 1 };
      });
  }

  /** A note for each call that never ends, and that the new process has made again. */
  notes(): Finding[] {
    const endless = suspendedCalls().filter((call) => this.#restartsOf(call) > 0);
    return endless.map((call) => ({
      code: 'not-carried',
      severity: 'note',
      ...placeOf(call),
      message: 'a call of this function is suspended, and the new start has made its own in place of it',
      hint: 'keep its progress in a module variable, and put `atomic` around work that must not be cut off',
    }));
  }
}
