// Finds the live classes, functions and variables that a plan or a migration names.
import { DEFAULT_EXPORT } from '../../model/emitted-names.js';
import type { MakerSite, ShapePlan } from '../../model/plan-parts/shapes.js';
import { classesOf } from '../commit/code/stage.js';
import { classOf, classOfPrototype } from '../core/classes.js';
import { type LiveModule, RAN, registry } from '../core/modules.js';
import { closureOf, isFromSite } from '../core/probe.js';
import { FACTS, findScope, type ScopeObject } from '../core/scope.js';
import { isObject, ownValue } from '../core/values.js';
import type { FieldName } from '../heap/fields.js';
import { adoptive, readSlot } from '../heap/slots.js';
import { existingCell } from '../record/cells.js';
import { peek } from '../record/peek.js';
import { recordsWithin, roots } from '../record/records.js';

export function* chainOf(prototype: object | null): Generator<object> {
  for (let link = prototype; link; link = Reflect.getPrototypeOf(link)) yield link;
}

/** Every evaluation of the class or function that is known, the latest last. */
export function constructorsOf({ module: id, site, variable }: MakerSite): object[] {
  const module = registry.modules.get(id);
  if (!module) return [];
  const classes = classesOf(module).filter((each) => each.site === site);
  const held = variable === undefined ? undefined : readSlot(module.top, variable);
  if (classes.length > 0)
    return classes.map(({ value }) => value).sort((a, b) => Number(a === held) - Number(b === held));
  const candidates = held ? [held] : recordsWithin([module.run]).flatMap(({ trace }) => trace.functions);
  return candidates.filter((fn): fn is object => typeof fn === 'function' && isFromSite(fn, module, site));
}

export function prototypesOf(maker: MakerSite): object[] {
  return constructorsOf(maker)
    .map((fn) => ownValue(fn, 'prototype'))
    .filter(isObject);
}

/** How many objects the constructor has made. */
export function madeBy({ module, constructorSite }: ShapePlan): number {
  return registry.modules.get(module)!.units.reduce((sum, { made }) => sum + (made[constructorSite!] ?? 0), 0);
}

export function isCounted(shape: ShapePlan, prototypes: object[]): boolean {
  return shape.counted && !prototypes.some((prototype) => adoptive.has(prototype));
}

export function hasRun({ module, constructorSite }: ShapePlan, when: number = RAN.later | RAN.inStartUp): boolean {
  if (constructorSite === undefined || registry.isRestored) return true;
  return Boolean(registry.modules.get(module)!.ran[constructorSite] & when);
}

/** The scope that the class or constructor function ran in, for objects with this prototype. */
export function scopeOf(maker: MakerSite, prototype: object | null): ScopeObject | undefined {
  const module = registry.modules.get(maker.module);
  const chain = [...chainOf(prototype)];
  const isOwn = (scope: ScopeObject | undefined): boolean =>
    scope?.[FACTS].owner === maker.site && scope[FACTS].unit.module === module;
  const inChain = chain.map((link) => classOfPrototype(link)?.scope).find(isOwn);
  const all = inChain ? [] : constructorsOf(maker);
  const fn = all.find((each) => chain.some((link) => link === ownValue(each, 'prototype'))) ?? all.at(-1);
  return inChain ?? (fn && (classOf(fn)?.scope ?? closureOf(fn)?.scope));
}

/** Evaluates a `FieldPlan.key` in the constructor's scope: `[name]` is a computed key, and `<name>` a WeakMap. */
export function resolveKey(key: string, maker: MakerSite, prototype: object | null): FieldName | undefined {
  const inner = /^[[<](.*)[\]>]$/.exec(key)?.[1];
  if (inner === undefined) return key;
  const registered = /^Symbol\.for\((".*")\)$/.exec(inner)?.[1];
  if (registered) return Symbol.for(JSON.parse(registered));
  const [name, ...path] = inner.split('.');
  const holder =
    findScope(scopeOf(maker, prototype), (scope) => name in scope) ?? registry.modules.get(maker.module)?.top;
  const root = holder && name !== 'Symbol' ? readSlot(holder, name) : Reflect.get(globalThis, name);
  const value = path.reduce((object, link) => (isObject(object) ? peek(object, link) : undefined), root);
  if (key.startsWith('<')) return isObject(value) ? value : undefined;
  return typeof value === 'number'
    ? String(value)
    : typeof value === 'string' || typeof value === 'symbol'
      ? value
      : undefined;
}

/** The scope object that holds this variable of the module's start-up code. */
export function holderOfVariable(module: LiveModule | undefined, name: string): ScopeObject | undefined {
  if (!module) return undefined;
  if (existingCell(module.top, name)) return module.top;
  const runs = [module.run, ...roots.filter((run) => run.module === module && run.kind !== 'module')];
  const scopes = recordsWithin(runs).flatMap(({ run }) => (run.module === module && run.scope ? [run.scope] : []));
  return scopes.find((scope) => name in scope);
}

/** The live value of the variable or class that `text` names, as in `src/pool.ts#pool`. Throws if there is none. */
export function valueNamed(text: string): unknown {
  const [file, name] = text.replace(/^\.\//, '').split('#');
  const module = [...registry.modules.values()].find((each) => each.file.name === file && !each.dormant);
  const holder = holderOfVariable(module, name === 'default' ? DEFAULT_EXPORT : name);
  if (holder) return readSlot(holder, name === 'default' ? DEFAULT_EXPORT : name);
  const named = module && classesOf(module).findLast(({ value }) => ownValue(value, 'name') === name);
  if (named) return named.value;
  throw new ReferenceError(
    module ? `${file} has no variable or class \`${name}\`` : `the program has not loaded ${file}`,
  );
}
