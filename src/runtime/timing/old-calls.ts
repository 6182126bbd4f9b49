// What a commit does for calls that are suspended in old code: it gives their loops new bodies, and installs the shims
// from a migration's `callShims`.
import type { Migration } from '../../model/migration.js';
import type { CallShimPlan, CallPlan } from '../../model/plan-parts/timing.js';
import { CompiledPiece } from '../commit/code/pieces.js';
import type { Transaction } from '../commit/transaction.js';
import { registry } from '../core/modules.js';
import type { Unit } from '../core/unit.js';
import type { Callable } from '../core/values.js';
import { tracksOf, unitsOf } from './calls.js';
import type { Diversion, SuspendedCounts } from './suspended-counts.js';

function bodyFrom(compiled: CompiledPiece): Diversion {
  return (scope, receiver) =>
    compiled.missing(scope) ? undefined : (compiled.make(scope, receiver) as Callable).call(receiver);
}

/** The calls that are suspended, as a commit begins, in functions that it changes. */
export class OldCalls {
  readonly #transaction: Transaction;
  readonly #live: [CallPlan, SuspendedCounts[]][];

  /** Create it before the update is staged, while the old version still counts as current. */
  constructor(transaction: Transaction) {
    this.#transaction = transaction;
    const all = transaction.plan.timing.calls.map((call): [CallPlan, SuspendedCounts[]] => [
      call,
      tracksOf(unitsOf(call), call.site).filter(({ isLive }) => isLive),
    ]);
    this.#live = all.filter(([, tracks]) => tracks.length > 0);
  }

  divertLoops(): void {
    const { staged, journal } = this.#transaction;
    for (const [{ module, loops }, tracks] of this.#live) {
      const unit = staged.get(registry.modules.get(module)!)?.unit as Unit;
      const bodies = loops.flatMap(({ entry, piece }) =>
        piece ? [[entry, bodyFrom(new CompiledPiece(unit, piece))] as const] : [],
      );
      for (const track of bodies.length > 0 ? tracks : []) {
        journal.set(track, 'bodies', new Map(bodies));
        journal.set(track, 'diverted', true);
      }
    }
  }

  installCallShims(definitions: Migration[]): void {
    for (const plan of this.#transaction.plan.timing.callShims) {
      const callers = this.#live.flatMap(([{ adapted }, tracks]) => (adapted.includes(plan.key) ? tracks : []));
      const { callShims, adaptors } = definitions[plan.migration];
      if (callers.length > 0) this.#install(plan, { ...adaptors, ...callShims }[plan.key] as Callable, callers);
    }
  }

  /**
   * A shim inspects the stack on each call, so it removes itself once the last old call that could need it has ended.
   */
  #install({ module: id, site }: CallShimPlan, callShim: Callable, callers: SuspendedCounts[]): void {
    const module = registry.modules.get(id)!;
    const earlier = module.callShims;
    let isOver = false;
    const adapt = (called: number, next: Callable): Callable | undefined => {
      isOver ||= !callers.some(({ isLive }) => isLive);
      if (isOver && module.callShims === adapt) module.callShims = earlier;
      const caller = called === site && !isOver ? registry.sources.caller() : undefined;
      const isOld = caller !== undefined && callers.some((each) => each === caller.unit.tracks[caller.site]);
      const adapted = isOld ? through(callShim, next) : undefined;
      return earlier?.(called, adapted ?? next) ?? adapted;
    };
    this.#transaction.journal.set(module, 'callShims', adapt);
  }
}

function through(callShim: Callable, next: Callable): Callable {
  return function (this: unknown, ...args) {
    return callShim.call(this, next.bind(this), ...args);
  };
}
