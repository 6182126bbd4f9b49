// Checks the closures that earlier versions made, where the plan says that some of them may be unable to run the new
// code.
import { HANDOVER_HINT } from '../../../model/findings/finding.js';
import type { FunctionPlan, RemovedFunction, ScriptPlan } from '../../../model/plan.js';
import { type LiveModule, RAN, registry } from '../../core/modules.js';
import { type Closure, closureOf, isFromSite, originOfFunction } from '../../core/probe.js';
import { FACTS, findVariable } from '../../core/scope.js';
import { entryIn, isObject, ownValue } from '../../core/values.js';
import { objectsInheriting } from '../../heap/inspector.js';
import { isTransparent } from '../../heap/platform.js';
import { isEmptyContainer } from '../../heap/sizes.js';
import { readSlot } from '../../heap/slots.js';
import { programRoots, reachable } from '../../heap/traversal.js';
import { existingCell } from '../../record/cells.js';
import { allRecords } from '../../record/records.js';
import { FLAG } from '../../record/tracer.js';
import type { Staged, Transaction } from '../transaction.js';
import { classesOf } from './stage.js';

type FunctionNote<Name extends keyof FunctionPlan> = NonNullable<FunctionPlan[Name]>;

function bySite(functions: object[]): Map<number, object[]> {
  const found = new Map<number, object[]>();
  for (const fn of functions) {
    const origin = typeof fn === 'function' ? originOfFunction(fn) : undefined;
    if (origin) entryIn(found, origin.site, () => []).push(fn);
  }
  return found;
}

function isFilled(value: unknown, start: unknown): boolean {
  if (!isObject(value)) return value !== undefined && value !== null && value !== start;
  return typeof value !== 'function' && !isEmptyContainer(value) && isTransparent(value);
}

export class ClosureChecks {
  readonly #transaction: Transaction;
  #heap: Map<number, object[]> | undefined;
  #withBaseline: Map<number, object[]> | undefined;

  constructor(transaction: Transaction) {
    this.#transaction = transaction;
  }

  /** Reports the module's closures that cannot follow the update. Call it after all other changes of the commit. */
  check(staged: Staged): void {
    const { plan } = staged;
    const { module } = staged.unit;
    for (const fn of plan.functions) {
      if (fn.lost) this.#checkLost(staged, fn, fn.lost);
      if (fn.unfit) this.#checkUnfit(staged, fn, fn.unfit);
      if (fn.shape) this.#reshape(staged, fn, fn.shape);
    }
    for (const dropped of plan.droppedLocals) this.#checkDropped(staged, dropped);
    for (const removed of plan.removed) {
      const { site, maker, title, place, misuses } = removed;
      if (this.#closures(staged, site, maker).length === 0 && !this.#isHeld(module, removed)) continue;
      const message = `${title} is gone from the source, but the program still holds it. It keeps its old code${misuses ? `, which would call ${misuses} in the old way` : ''}`;
      this.#transaction.report(
        'removed-function',
        misuses && module.file.project ? 'error' : 'warning',
        place,
        message,
        misuses ? 'update again once the program has let go of it' : 'it goes when the objects that hold it do',
      );
    }
    for (const { owner, name, place, readers } of plan.staleLocals) {
      const holds = ({ scope }: Closure): boolean => findVariable(scope, owner, name)?.[FACTS].run === undefined;
      if (!readers.some((site) => this.#closures(staged, site, owner).some(holds))) continue;
      const message = `\`${name}\` is now computed differently, but closures made before keep the value that they have`;
      this.#transaction.report(
        'closure-keeps-value',
        'warning',
        place,
        message,
        'closures made from now on get the new value',
      );
    }
  }

  /** Whether the program still holds a removed top-level function, which it has passed on since start-up. */
  #isHeld(module: LiveModule, { handedOut, site, title, place }: RemovedFunction): boolean {
    if (!handedOut?.by.some((each) => module.ran[each] & RAN.later)) return false;
    const { plan } = this.#transaction;
    if (plan.moves.some(({ from }) => from.module === module.id && from.name === handedOut.variable)) return false;
    const fn = existingCell(module.top, handedOut.variable)?.last();
    if (typeof fn !== 'function' || !isFromSite(fn, module, site)) return false;
    return this.#transaction.maySearch(place, `what holds ${title}`) && reachable([fn], programRoots()).size > 0;
  }

  #checkDropped(
    staged: Staged,
    { owner, name, successor, start, place, readers }: ScriptPlan['droppedLocals'][0],
  ): void {
    const holdsData = ({ scope }: Closure): boolean => {
      const holder = findVariable(scope, owner, name);
      return holder !== undefined && !holder[FACTS].run && isFilled(holder[name], start);
    };
    const built = readers
      .flatMap((site) => this.#builtAtStart(site))
      .filter((fn) => readers.some((site) => isFromSite(fn, staged.unit.module, site)));
    const closures = [
      ...built.flatMap((fn) => closureOf(fn) ?? []),
      ...readers.flatMap((site) => this.#closures(staged, site, owner)),
    ];
    if (!closures.some(holdsData)) return;
    const message = `live closures keep data in \`${name}\`, which is gone, while \`${successor}\` would start empty`;
    const hint = `rename it in an update that changes nothing else, or drop the data with \`--accept would-lose-data\``;
    this.#transaction.report(
      'would-lose-data',
      staged.unit.module.file.project ? 'error' : 'warning',
      place,
      message,
      hint,
    );
  }

  /** The functions of this site, in any module, that start-up code has stored. */
  #builtAtStart(site: number): object[] {
    this.#withBaseline ??= bySite(allRecords(registry.modules.values()).flatMap(({ trace }) => trace.functions));
    return this.#withBaseline.get(site) ?? [];
  }

  /** The live functions of a site. The heap is searched only if the function that makes them has run. */
  #functions({ plan, unit: { module } }: Staged, site: number, maker: number): object[] {
    const isFollowed = plan.setUp.includes(maker) && !module.unfollowed.has(maker);
    if (maker === 0 || !(module.ran[maker] & (isFollowed ? RAN.later : RAN.later | RAN.inStartUp))) return [];
    const place = { file: module.file.name, line: 1 };
    this.#heap ??= bySite(
      this.#transaction.maySearch(place, 'the closures of the old code') ? objectsInheriting(Function.prototype) : [],
    );
    return (this.#heap.get(site) ?? []).filter(
      (fn) => !this.#transaction.discarded.has(fn) && isFromSite(fn, module, site),
    );
  }

  #closures(staged: Staged, site: number, maker: number): Closure[] {
    const { unit } = staged;
    return this.#functions(staged, site, maker)
      .flatMap((fn) => closureOf(fn) ?? [])
      .filter((closure) => closure.unit !== unit);
  }

  #checkLost(
    staged: Staged,
    { site, maker, title, place, kind, usesThis }: FunctionPlan,
    lost: FunctionNote<'lost'>,
  ): void {
    const { module } = staged.unit;
    const version = module.versions.get(site)!;
    const classes =
      kind === 'constructor' || lost.ofClass !== undefined
        ? classesOf(module).filter((each) => each.site === lost.ofClass)
        : undefined;
    const closures =
      classes?.map(({ scope }) => ({ unit: scope[FACTS].unit, scope, receiver: scope })) ??
      this.#closures(staged, site, maker);
    for (const { scope, receiver } of closures) {
      const name =
        version.missing(scope)?.name ?? (kind === 'arrow' && usesThis && receiver === undefined ? 'this' : undefined);
      if (name === undefined) continue;
      const message = `${title} now needs \`${name}\`, which the closures that the program already holds did not keep`;
      this.#transaction.report(
        'lost-variable',
        'error',
        place,
        message,
        `update when they are gone, or ${HANDOVER_HINT}`,
      );
    }
    if (closures.length > 0 || !(module.ran[maker] & RAN.later)) return;
    // A suspended call of the old code may still make such a closure, which must then run its old code.
    for (const { flags } of module.units)
      if (flags !== version.unit.flags && flags[site] === FLAG.forward)
        this.#transaction.journal.set(flags, site, FLAG.armed);
  }

  #checkUnfit(staged: Staged, { site, maker, title, place }: FunctionPlan, unfit: FunctionNote<'unfit'>): void {
    const { module } = staged.unit;
    const isHeld =
      unfit.ofClass === undefined
        ? unfit.escapes || this.#closures(staged, site, maker).length > 0
        : classesOf(module).some((each) => each.site === unfit.ofClass);
    if (!isHeld) return;
    const message = `${title} ${unfit.reason}, and the program holds the old function, which cannot follow`;
    this.#transaction.report(
      'function-kind',
      'error',
      place,
      message,
      `give the new function another name, or ${HANDOVER_HINT}`,
    );
  }

  /** Updates `name` and `length`, which each function object has for itself. */
  #reshape(staged: Staged, { site, maker, kind }: FunctionPlan, shape: FunctionNote<'shape'>): void {
    const { module } = staged.unit;
    const { variable, ofClass, ...properties } = shape;
    const classes = classesOf(module)
      .filter((each) => each.site === ofClass)
      .map(({ value }) => value);
    const members = classes
      .flatMap((value) => [value, value.prototype])
      .flatMap((holder) => Reflect.ownKeys(holder).map((key) => ownValue(holder, key)));
    const candidates = [
      ...this.#builtAtStart(site),
      ...members,
      variable && readSlot(module.top, variable),
      ...(ofClass === undefined ? this.#functions(staged, site, maker) : []),
    ];
    const isConstructor = kind === 'constructor';
    for (const fn of isConstructor
      ? classes
      : candidates.filter(isObject).filter((each) => typeof each === 'function' && isFromSite(each, module, site))) {
      for (const [key, [before, after]] of Object.entries(properties)) {
        if (Reflect.getOwnPropertyDescriptor(fn, key)?.value === before)
          this.#transaction.journal.define(fn, key, { value: after });
      }
    }
  }
}
