// Lists what keeps a plan from committing now, and holds back new work that would add to that.
import { runInThisContext } from 'node:vm';
import type { FindingPolicy } from '../../model/findings/finding.js';
import type { LiveState } from '../../model/migration.js';
import type { Plan } from '../../model/plan.js';
import type { CallPlan, Condition, Gate, Obstacle } from '../../model/plan-parts/timing.js';
import { registry } from '../core/modules.js';
import type { Unit } from '../core/unit.js';
import type { Callable } from '../core/values.js';
import { objectsInheriting, searchMs } from '../heap/inspector.js';
import { liveState } from '../migrate/definitions.js';
import { admission } from './admission.js';
import { tracksOf, unitsOf } from './calls.js';
import { holdRequests } from './requests.js';
import { openSections } from './sections.js';
import { type Diversion, jump, type SuspendedCounts, SuspendedFrame } from './suspended-counts.js';

/** Most calls end sooner than this, so searching the heap for those that never can is not yet worth its pause. */
const FIRST_SEARCH_MS = 150;
/** After a heap search or a migration's `when`, the next one waits this many times as long as that one took. */
const DUTY = 10;

/**
 * Recounts the suspended calls. One whose frame has been garbage-collected can never resume, as when nothing holds the
 * promise that it awaits.
 */
export function forgetCollected(): void {
  const frames = objectsInheriting(SuspendedFrame.prototype) as SuspendedFrame[];
  for (const { units } of registry.modules.values())
    for (const { tracks } of units) tracks.forEach((track) => track?.counts.fill(0));
  for (const { track, point } of frames) if (point > 0) track.counts[point] += 1;
}

function parked(track: SuspendedCounts, entry: number, isGenerator: boolean): Diversion {
  const resume: Diversion = (scope, receiver) => track.bodies.get(entry)?.(scope, receiver);
  if (!isGenerator) return (scope, receiver) => admission.opened().then(() => resume(scope, receiver) ?? jump(''));
  return async function* (scope, receiver) {
    await admission.opened();
    const body = resume(scope, receiver) ?? jump('');
    return SuspendedFrame.prototype.isOver(body) ? body : yield* body as AsyncGenerator;
  };
}

class PlanGate implements Gate {
  readonly #calls: [CallPlan, Unit[]][];
  readonly #conditions: [Condition, (state: LiveState) => unknown][];
  readonly #plan: Plan;
  readonly #policy: FindingPolicy;
  #nextSearch = performance.now() + Math.max(FIRST_SEARCH_MS, searchMs());
  #unmet: { obstacles: Obstacle[]; until: number } = { obstacles: [], until: 0 };
  #restorers: (() => void)[] = [];

  constructor(plan: Plan, policy: FindingPolicy) {
    this.#plan = plan;
    this.#policy = policy;
    this.#calls = plan.timing.calls.map((call) => [call, unitsOf(call)]);
    this.#conditions = plan.timing.conditions.map((condition) => [
      condition,
      (state) => runInThisContext(condition.code)(state),
    ]);
  }

  obstacles(isLast: boolean): Obstacle[] {
    let calls = this.#blockingCalls();
    const isDecisive = isLast || calls.some(({ endless }) => endless);
    const maySearch = searchMs() <= (this.#policy.maxPause ?? Infinity);
    if (calls.length > 0 && maySearch && (isDecisive || performance.now() >= this.#nextSearch)) {
      const started = performance.now();
      forgetCollected();
      this.#nextSearch = performance.now() + (performance.now() - started) * DUTY;
      calls = this.#blockingCalls();
    }
    return [...this.#unmetConditions(isLast), ...calls, ...this.#sections()];
  }

  #blockingCalls(): Obstacle[] {
    const { accept } = this.#policy;
    return this.#calls.flatMap(([{ site, title, hazards }, units]) =>
      Object.entries(hazards).flatMap(([point, hazard]): Obstacle[] => {
        const count = tracksOf(units, site).reduce((sum, { counts }) => sum + counts[Number(point)], 0);
        return count > 0 && !accept.includes(hazard.endless ? 'endless-loop' : 'blocking-call')
          ? [{ kind: 'call', title, count, ...hazard }]
          : [];
      }),
    );
  }

  #sections(): Obstacle[] {
    const found = new Map<string, Obstacle>();
    const fallback = { file: this.#plan.program.files.find(({ entry }) => entry)?.name ?? '.', line: 1 };
    const busy = this.#policy.accept.includes('blocking-call')
      ? []
      : openSections().filter(({ resting }) => resting === 0);
    const counts = new Map<Callable, number>();
    for (const { fn } of busy) counts.set(fn, (counts.get(fn) ?? 0) + 1);
    for (const [fn, count] of counts) {
      const place = registry.sources.placeOf(fn) ?? fallback;
      const { name } = fn;
      const key = JSON.stringify(place);
      const title = name ? `function \`${name}\`` : 'a function';
      found.set(key, {
        kind: 'section',
        title,
        place,
        reason: 'it was given to `atomic`',
        count: count + (found.get(key)?.count ?? 0),
      });
    }
    return [...found.values()];
  }

  /** A condition that holds is evaluated again each time, so that it is known to hold at the commit. */
  #unmetConditions(isLast: boolean): Obstacle[] {
    const started = performance.now();
    if (this.#unmet.obstacles.length > 0 && started < this.#unmet.until && !isLast) return this.#unmet.obstacles;
    const obstacles = this.#conditions.flatMap(([{ name, place }, test]): Obstacle[] => {
      const obstacle = { kind: 'condition', title: `\`when\` in ${name}`, place, count: 1 } as const;
      try {
        const result = test(liveState(this.#plan, () => true));
        if (result instanceof Promise) throw new TypeError('it returns a promise, but has to answer at once');
        return result ? [] : [{ ...obstacle, reason: 'it is false' }];
      } catch (error) {
        return [{ ...obstacle, reason: `it throws ${String(error)}`, endless: true }];
      }
    });
    this.#unmet = { obstacles, until: performance.now() + (performance.now() - started) * DUTY };
    return obstacles;
  }

  hold(): void {
    admission.close();
    this.#restorers.push(holdRequests());
    for (const [{ site, loops, isGenerator }, units] of this.#calls) {
      const entries = loops.filter(({ parks }) => parks).map(({ entry }) => entry);
      for (const track of entries.length > 0 ? tracksOf(units, site) : []) {
        track.parking = new Map(entries.map((entry) => [entry, parked(track, entry, isGenerator)]));
        track.diverted = true;
        this.#restorers.push(() => Object.assign(track, { parking: undefined, diverted: track.bodies.size > 0 }));
      }
    }
  }

  release(): void {
    for (const restore of this.#restorers.splice(0)) restore();
    admission.open();
  }
}

export function gateFor(plan: Plan, policy: FindingPolicy): Gate {
  return new PlanGate(plan, policy);
}
