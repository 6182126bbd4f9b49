// What instrumented code calls. A module has one unit for the code that it was loaded with, and one for each update.
import type { Spans } from '../../model/emitted-code.js';
import type { ModuleFile } from '../../model/program.js';
import { defineClass, type LiveClass, markStatic } from './classes.js';
import { marksOf } from './literals.js';
import { type LiveModule, RAN, registry } from './modules.js';
import { answerProbe, giveNothing } from './probe.js';
import { cacheDispatch, mayCacheDispatch, type DispatchCache } from './dispatch-cache.js';
import { type Accessor, createScope, keepIn, type ScopeObject } from './scope.js';
import { announce, watch } from '../record/write-barrier.js';
import { type Activation, beginModule, openActivation, type NamedValues } from '../record/activation.js';
import { callKey } from '../record/records.js';
import { FLAG, tracer } from '../record/tracer.js';
import { SuspendedFrame, jump, SuspendedCounts } from '../timing/suspended-counts.js';
import { type Callable, type Constructor, entryIn, isObject, sparseArray } from './values.js';

/** The variables of the constructor calls that made an object, by `callKey`. */
export const keptByObject = new WeakMap<object, Map<number, NamedValues>>();

/** It takes less bytecode than the property, and V8 inlines by size. */
const FORWARD = FLAG.forward;

export class Unit {
  readonly module: LiveModule;
  /** The version that its code was cut from. The loaded version's spans are in the store. */
  readonly file: ModuleFile;
  readonly spans: Spans | undefined;
  /** For each site, what its guard is to do. */
  readonly flags: Uint8Array;
  /** For each constructor, how often it has been called. */
  readonly made: Float64Array;
  /** For each stored literal, the function that marks its objects. */
  readonly literals: ReturnType<typeof marksOf>;
  /** The ids of that version's parts, unless it is the loaded one. */
  readonly ids: number[] | undefined;
  /** For each function that has been called and can be suspended. */
  readonly tracks: (SuspendedCounts | undefined)[] = sparseArray();
  /** For each factory, how many of its calls have kept their variables. */
  readonly kept: Uint8Array;
  /** The classes that have been evaluated exactly once, by site. */
  onlyClasses: Map<number | undefined, WeakRef<LiveClass> | undefined> | undefined;
  /** For each updated function, where its last call went. */
  readonly dispatchCache: DispatchCache = [];
  /** The function that a guard calls once `enter` has returned true. */
  next: Callable | undefined;
  /** The value that `reuse` has found. */
  reused: unknown;

  constructor(module: LiveModule, tag: string, sites: number) {
    this.module = module;
    this.file = module.file;
    this.spans = module.spans;
    this.ids = module.lineage?.ids;
    this.flags = new Uint8Array(sites).fill(FLAG.armed);
    this.made = new Float64Array(sites);
    this.literals = marksOf(module);
    this.kept = new Uint8Array(sites);
    module.units.push(this);
    module.top ??= createScope(this, 0, '', 0);
    entryIn(registry.unitsByTag, tag, () => []).push(this);
  }

  get top(): ScopeObject {
    return this.module.top;
  }

  get meta(): ImportMeta {
    return registry.loader.metaOf(this.module.id);
  }

  import(specifier: unknown, options?: unknown): Promise<unknown> {
    return registry.loader.importFrom(this.module.id, specifier, options);
  }

  load(id: string): void {
    registry.loader.require(id);
  }

  scope(owner: number, names: string, access: Accessor | 0, parent?: ScopeObject): ScopeObject {
    return createScope(this, owner, names, access, parent);
  }

  /** `context` is `new.target`, or an arrow's `this`. `self` is the function, or gives an arrow's `this` if it can. */
  enter(site: number, scope?: ScopeObject, context?: unknown, self?: unknown, isAsync?: true): boolean {
    const dispatch = this.flags[site] === FORWARD ? this.dispatchCache[site] : undefined;
    // This much is small enough for V8 to inline, and with it the new version.
    if (dispatch === undefined || dispatch.scope !== scope || dispatch.context !== context || dispatch.self !== self)
      return this.#findNext(site, scope, context, self, isAsync);
    this.next = dispatch.next;
    return true;
  }

  #findNext(site: number, scope: ScopeObject | undefined, context: unknown, self: unknown, isAsync = false): boolean {
    const { module, flags } = this;
    const flag = flags[site];
    if (flag === FLAG.probed) return answerProbe(this, scope, context, self);
    if (flag === FLAG.adopting) return true;
    if (tracer.reading) return this.#skip(tracer.reading);
    module.ran[site] |= tracer.record ? RAN.inStartUp : RAN.later;
    const standIn = tracer.record && tracer.noteCall({ module, site, scope, isAsync });
    const watcher = standIn ? undefined : registry.watcherOf?.(module, site);
    if (!standIn && !watcher && flag === FLAG.armed) return tracer.disarm(flags, site);
    const next = standIn || (flag === FLAG.armed ? undefined : module.versions.get(site)?.bind(scope, context, self));
    const adapted = next && (module.adaptors?.(site, next) ?? next);
    this.next = watcher ? watcher(adapted, context) : adapted;
    if (next && !module.adaptors && !watcher && !tracer.record && mayCacheDispatch(scope, context))
      cacheDispatch(this.dispatchCache, site, { scope, context, self, next });
    return this.next !== undefined;
  }

  enterAsync(site: number, scope?: ScopeObject, context?: unknown, self?: unknown): boolean {
    return this.enter(site, scope, context, self, true);
  }

  /** The guard of a function that only returns a variable or a property. */
  enterRead(site: number, scope?: ScopeObject, context?: unknown, self?: unknown): boolean {
    if (tracer.reading !== undefined && this.flags[site] === FLAG.armed) return false;
    return this.enter(site, scope, context, self);
  }

  #skip(reading: { isInvalid: boolean }): true {
    reading.isInvalid = true;
    this.next = giveNothing;
    return true;
  }

  keep(site: number, values: NamedValues, scope: ScopeObject | undefined, object: unknown): void {
    this.kept[site] += 1;
    if (isObject(object)) entryIn(keptByObject, object, () => new Map()).set(callKey(this.module, site), values);
    if (scope) keepIn(scope, values);
  }

  frame(site: number, points: number, hasLoops = false): SuspendedFrame {
    return new SuspendedFrame((this.tracks[site] ??= new SuspendedCounts(points, hasLoops)));
  }

  jump(statement: string): symbol {
    return jump(statement);
  }

  /** The arguments of a call, from its parameters. Trailing ones that are undefined were most likely not passed. */
  args(named: unknown[], rest: unknown[]): unknown[] {
    if (rest.length > 0) return [...named, ...rest];
    while (named.length > 0 && named[named.length - 1] === undefined) named.pop();
    return named;
  }

  begin(hoisted: NamedValues): Activation {
    return beginModule(this.module, hoisted);
  }

  open(site: number, scope: ScopeObject, receiver: (() => unknown) | 0, early: NamedValues): Activation | false {
    return openActivation(this.module, site, scope, receiver || undefined, early);
  }

  pause<T>(activation: Activation | false, value: T): T {
    if (activation) activation.pause();
    return value;
  }

  resume<T>(activation: Activation | false, value: T): T {
    if (activation) activation.resume();
    return value;
  }

  result<T>(activation: Activation | false, value: T): T {
    if (activation) activation.returns(value);
    return value;
  }

  /** Whether an update has brought the block's earlier run up to date, so that it must not run again. */
  reenter(block: number): boolean {
    return tracer.replay?.reenterBlock(this.module, block) ?? false;
  }

  reuse(path: string[]): boolean {
    const found = tracer.replay?.reuse(path);
    this.reused = found?.value;
    return found !== undefined;
  }

  defineClass(
    site: number,
    value: Constructor,
    outer: ScopeObject | undefined,
    name: string,
    ...privates: unknown[]
  ): ScopeObject {
    const [keys = [], fields = [], evaluate] = privates as [string[]?, string[]?, LiveModule['evaluate']?];
    return defineClass(this, { site, value, outer, name, keys, fields, evaluate });
  }

  mark(value: Constructor, step: number, key?: string): void {
    markStatic(value, step, key);
  }

  defineStatic(owner: object, key: PropertyKey, value: unknown): void {
    watch(() => announce(owner, key));
    Object.defineProperty(owner, key, { value, writable: true, enumerable: true, configurable: true });
  }
}
