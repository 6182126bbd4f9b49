// A piece is code that the planner has cut from the new source, such as one function. This evaluates pieces in live
// scopes. `instrument/pieces/functions.ts` defines their form.
import type { LocalPlan, OuterName, Piece } from '../../../model/plan.js';
import type { LiveClass } from '../../core/classes.js';
import { type LiveModule, registry, type ScopedEval } from '../../core/modules.js';
import { FACTS, findScope, findVariable, type ScopeObject } from '../../core/scope.js';
import { nameScript } from '../../core/scripts.js';
import type { Unit } from '../../core/unit.js';
import type { Callable } from '../../core/values.js';
import type { Journal } from '../journal.js';

type Factory = (unit: Unit, flags: Uint8Array, top: ScopeObject, home: object) => { make: Callable };

/** For each module, by `needKey`, the variables that updates compute for old closures. */
const locals = new WeakMap<LiveModule, ReadonlyMap<string, ComputedLocal> | undefined>();

export function stageLocals(unit: Unit, plans: LocalPlan[], journal: Journal): void {
  const added = plans.map((plan) => [needKey(plan), new ComputedLocal(unit, plan, journal)] as const);
  journal.put(locals, unit.module, new Map([...(locals.get(unit.module) ?? []), ...added]));
}

function needKey({ owner, name }: OuterName): string {
  return `${owner} ${name}`;
}

/** The names that a captured variable has had before, the latest first. */
export function formerNames(module: LiveModule, { owner, name }: OuterName): string[] {
  const names = new Set([name]);
  for (const each of names) names.add(locals.get(module)?.get(needKey({ owner, name: each }))?.formerName ?? name);
  return [...names].slice(1);
}

function classAround(
  scope: ScopeObject | undefined,
  test: (liveClass: LiveClass) => unknown = () => true,
): LiveClass | undefined {
  return findScope(scope, (each) => each[FACTS].liveClass && test(each[FACTS].liveClass))?.[FACTS].liveClass;
}

/** A piece that is compiled on its first use, once for each class that it is used in. */
export class CompiledPiece {
  readonly #unit: Unit;
  readonly #piece: Piece;
  readonly #code: string;
  readonly #makers = new WeakMap<object, Callable>();

  constructor(unit: Unit, piece: Piece) {
    this.#unit = unit;
    this.#piece = piece;
    const map = registry.sources.mapComment(unit.module.file, piece.code, piece.segments);
    this.#code = `${piece.code}\n//# sourceURL=${nameScript(unit, piece.segments)}${map}`;
  }

  /** The first variable that the piece needs, and that can be neither found nor computed in this scope. */
  missing(scope: ScopeObject | undefined, seen = new Set<CompiledPiece>()): OuterName | undefined {
    if (seen.has(this)) return undefined;
    seen.add(this);
    return this.#piece.needs.find((need) => {
      if (findVariable(scope, need.owner, need.name)) return false;
      const local = locals.get(this.#unit.module)?.get(needKey(need));
      return !local?.canCompute(scope, seen);
    });
  }

  /** Evaluates the piece. First check with `missing` that the scope has all the variables that it needs. */
  make(scope: ScopeObject | undefined, receiver?: unknown, self?: unknown): unknown {
    if (this.#piece.needs.length === 0) return this.#makerFor(scope).call(receiver, scope, self);
    const holders = this.#piece.needs.map((need) => holderOf(this.#unit.module, scope, need));
    return this.#makerFor(scope).call(receiver, scope, ...holders, self);
  }

  #makerFor(scope: ScopeObject | undefined): Callable {
    const unit = this.#unit;
    const liveClass = scope?.[FACTS].liveClass ?? classAround(scope);
    let maker = this.#makers.get(liveClass ?? unit);
    if (maker) return maker;
    const evaluate: ScopedEval = classAround(scope, (each) => each.evaluate)?.evaluate ?? unit.module.evaluate;
    const home = liveClass?.home(this.#piece.home) ?? Object.prototype;
    maker = (evaluate(this.#code) as Factory)(unit, unit.flags, unit.top, home).make;
    this.#makers.set(liveClass ?? unit, maker);
    return maker;
  }
}

function holderOf(module: LiveModule, scope: ScopeObject | undefined, need: OuterName): ScopeObject | undefined {
  const holder = findVariable(scope, need.owner, need.name);
  const local = locals.get(module)?.get(needKey(need));
  return local ? local.provide(holder, scope) : holder;
}

/**
 * A variable that closures of earlier versions lack, or have an outdated value for. It is computed when it is first
 * needed.
 */
class ComputedLocal {
  readonly #plan: LocalPlan;
  readonly #unit: Unit;
  readonly #compiled: CompiledPiece;
  readonly #journal: Journal;
  readonly #done = new WeakSet<ScopeObject>();

  constructor(unit: Unit, plan: LocalPlan, journal: Journal) {
    this.#plan = plan;
    this.#unit = unit;
    this.#compiled = new CompiledPiece(unit, plan.piece);
    this.#journal = journal;
  }

  canCompute(scope: ScopeObject | undefined, seen?: Set<CompiledPiece>): boolean {
    if (this.#plan.formerName !== undefined) return this.#formerHolder(scope) !== undefined;
    const home = this.#homeIn(scope);
    return home !== undefined && !this.#compiled.missing(home, seen);
  }

  provide(found: ScopeObject | undefined, scope: ScopeObject | undefined): ScopeObject | undefined {
    if (found && !this.#isOutdatedIn(found)) return found;
    if (this.#plan.formerName !== undefined) return this.#alias(scope);
    const holder = found ?? this.#homeIn(scope)!;
    const { name } = this.#plan;
    const before = found?.[name];
    this.#done.add(holder);
    this.#journal.onUndo(() => (found ? (holder[name] = before) : delete holder[name]));
    // The variable is declared before it is computed, so that functions which call each other find each other.
    if (!found) holder[name] = undefined;
    holder[name] = (this.#compiled.make(holder) as Callable)();
    return holder;
  }

  /** The scope object that has the variable under an earlier name. It may have been renamed several times. */
  #formerHolder(scope: ScopeObject | undefined): { holder: ScopeObject; name: string } | undefined {
    const { owner, name } = this.#plan;
    for (const former of formerNames(this.#unit.module, { owner, name })) {
      const holder = findVariable(scope, owner, former);
      if (holder) return { holder, name: former };
    }
    return undefined;
  }

  /** Both names then mean one variable, so suspended old code and a rollback still share it with the new code. */
  #alias(scope: ScopeObject | undefined): ScopeObject | undefined {
    const { holder, name } = this.#formerHolder(scope)!;
    this.#journal.define(holder, this.#plan.name, { get: () => holder[name], set: (value) => (holder[name] = value) });
    return holder;
  }

  get formerName(): string | undefined {
    return this.#plan.formerName;
  }

  #isOutdatedIn(holder: ScopeObject): boolean {
    const { unit, run } = holder[FACTS];
    if (!this.#plan.refreshes || run || this.#done.has(holder)) return false;
    const { units } = unit.module;
    return units.indexOf(unit) < units.indexOf(this.#unit) && !this.#compiled.missing(holder);
  }

  /** A variable of a block goes in the innermost scope of its function, and any other in the outermost. */
  #homeIn(scope: ScopeObject | undefined): ScopeObject | undefined {
    const { owner, nested } = this.#plan;
    return findScope(
      scope,
      (each) => each[FACTS].owner === owner && (nested || each[FACTS].parent?.[FACTS].owner !== owner),
    );
  }
}
