// The object that instrumented code calls as `$mltU`. `instrument/` emits the names of its members.
import { cacheDispatch, type DispatchCache, mayCacheDispatch } from './core/dispatch-cache.js';
import { clients } from './core/first-client.js';
import { marksOf } from './core/literals.js';
import { type LiveModule, RAN, registry } from './core/modules.js';
import { answerProbe, giveNothing } from './core/probe.js';
import { type Accessor, createScope, keepIn, type ScopeObject } from './core/scope.js';
import { keptByObject, Unit } from './core/unit.js';
import { type Constructor, entryIn, isObject, type NamedValues } from './core/values.js';
import { type Activation, beginModule, openActivation } from './record/activation.js';
import { defineClass, markStatic } from './record/class-runs.js';
import { callKey } from './record/records.js';
import { FLAG, tracer } from './record/tracer.js';
import { announce, watch } from './record/write-barrier.js';
import { jump, SuspendedCounts, SuspendedFrame } from './timing/suspended-counts.js';

/** A constant takes less bytecode than a property read, and V8 decides by size what to inline. */
const FORWARD = FLAG.forward;

export class UnitApi extends Unit {
  /** For each object literal whose objects are stored, the function that marks them. */
  readonly literals: ReturnType<typeof marksOf>;
  /** For each function that makes closures, how many of its calls have passed their variables to `keep`. */
  readonly kept: Uint8Array;
  /** For each updated function, where its last call went. */
  readonly dispatchCache: DispatchCache = [];
  /** The value that `reuse` has found. */
  reused: unknown;

  constructor(module: LiveModule, tag: string, sites: number) {
    super(module, tag, sites);
    this.flags.fill(FLAG.armed);
    this.literals = marksOf(module);
    this.kept = new Uint8Array(sites);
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

  /**
   * A function's guard calls this. If it returns true, the guard calls `next` in place of the function's own body.
   * `context` is `new.target`, or an arrow's `this`. `self` is the function, or a getter for an arrow's `this`.
   */
  enter(site: number, scope?: ScopeObject, context?: unknown, self?: unknown, isAsync?: true): boolean {
    const dispatch = this.flags[site] === FORWARD ? this.dispatchCache[site] : undefined;
    // This method is kept small enough for V8 to inline it, and the function's new version with it.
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
    const isFirstLater = !tracer.record && !(module.ran[site] & RAN.later);
    module.ran[site] |= tracer.record
      ? RAN.inStartUp
      : isFirstLater
        ? RAN.later | (clients.hasAny ? 0 : RAN.beforeClients)
        : RAN.again;
    // A guard in the project reports the second call too, which tells a handler from a callback that finishes start-up.
    const staysArmed = isFirstLater && module.file.project;
    const standIn = tracer.record && tracer.noteCall({ module, site, scope, isAsync });
    const watcher = standIn ? undefined : registry.watcherOf?.(module, site);
    if (!standIn && !watcher && flag === FLAG.armed) return !staysArmed && tracer.disarm(flags, site);
    const next =
      standIn ||
      (flag === FLAG.armed
        ? undefined
        : (module.movedTo?.get(site) ?? module.versions.get(site)?.bind(scope, context, self)));
    const adapted = next && (module.callShims?.(site, next) ?? next);
    this.next = watcher ? watcher(adapted, context) : adapted;
    if (next && !staysArmed && !module.callShims && !watcher && !tracer.record && mayCacheDispatch(scope, context))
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

  /** Rebuilds a call's arguments from its parameters. Trailing ones that are undefined were most likely not passed. */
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

  /** Returns true if an update has brought the block's earlier run up to date, so that the block must not run again. */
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
