// Follows an anchor's path through what this process's start-up code has built, to find the anchor's counterpart.
import { types } from 'node:util';
import type { VariablePlan } from '../../model/plan-parts/shapes.js';
import { registry } from '../../runtime/core/modules.js';
import { FACTS, findScope, type ScopeObject } from '../../runtime/core/scope.js';
import { entryIn, isObject } from '../../runtime/core/values.js';
import { ABSENT, descriptorOf, entriesOf, keysOf, privateKey, readSlot } from '../../runtime/heap/slots.js';
import { constructorsOf, holderOfVariable } from '../../runtime/migrate/find-constructors.js';
import { innerOf } from '../../runtime/record/baselines.js';
import type { ScopedRun } from '../../runtime/record/records.js';
import type { PathStepKind } from '../format.js';
import { receiverOf } from '../paths.js';
import { platformValue } from '../platform.js';
import { setUpRuns } from '../sites.js';
import { counterpartByValues, counterpartsIn, leadsToRow } from '../tables.js';
import type { VersionMap } from './version-map.js';

/** Stands for a start-up object that this version does not build. */
export const MISSING = Symbol('missing');

/**
 * The counterpart of a scope. Its variables may be spread over several scopes by now, so each is looked up by its name.
 */
export class Variables {
  constructor(
    readonly versionMap: VersionMap,
    /** The module's id, if these are variables of start-up code, which migrations can name. */
    readonly module: string | undefined,
    readonly holderOf: (name: string) => ScopeObject | undefined,
  ) {}

  migrationOf(name: string): VariablePlan | undefined {
    return this.module === undefined ? undefined : this.versionMap.migrationOf(this.module, name);
  }

  slotOf(name: string): { holder: ScopeObject; name: string } | undefined {
    const { to } = this.migrationOf(name) ?? {};
    const holder = to ? holderOfVariable(this.versionMap.load(to.module), to.name) : this.holderOf(name);
    return holder && { holder, name: to?.name ?? name };
  }
}

/** An anchor as a snapshot stores it, with its parent's counterpart in `parent`. */
export interface AnchorPath {
  parent: unknown;
  step: PathStepKind;
  key: unknown;
  detail: string | undefined;
  site: string | undefined;
}

function valueIn(holder: object, key: unknown, part: 'value' | 'get' | 'set' = 'value'): unknown {
  const state = readSlot(holder, key);
  return state === ABSENT ? MISSING : descriptorOf(state)[part];
}

export class AnchorLocator {
  readonly #versionMap: VersionMap;
  /** For each table, the counterpart of the row at each old key. */
  readonly #counterparts = new Map<object, Map<PathStepKind, Map<unknown, unknown>>>();
  #runs: ScopedRun[] | undefined;

  constructor(versionMap: VersionMap) {
    this.#versionMap = versionMap;
  }

  find(path: AnchorPath): unknown {
    const found = this.#follow(path);
    return path.site === undefined ? found : this.#function(path.site, found);
  }

  #follow({ parent, step, key, detail }: AnchorPath): unknown {
    // The key is a string for the path steps that begin a path or lead to a variable.
    const name = key as string;
    if (step === 'module' || step === 'commonjs' || step === 'namespace')
      return this.#module(step, this.#versionMap.idOf(name));
    if (step === 'run') return this.#run(name, Number(detail));
    if (step === 'global') return globalThis;
    if (step === 'platform') return platformValue(name) ?? MISSING;
    if (parent instanceof Variables) {
      const slot = parent.migrationOf(name)?.converters.length ? undefined : parent.slotOf(name);
      return slot ? valueIn(slot.holder, slot.name) : MISSING;
    }
    return isObject(parent) && !types.isProxy(parent) && key !== MISSING
      ? this.#inside(parent, step, key, detail)
      : MISSING;
  }

  #inside(parent: object, step: PathStepKind, key: unknown, detail: string | undefined): unknown {
    if (typeof detail === 'string' && leadsToRow(step, key)) return this.#row(parent, step, key, detail);
    const entries = entriesOf(parent);
    switch (step) {
      case 'property':
      case 'get':
      case 'set':
        return valueIn(parent, key, step === 'property' ? 'value' : step);
      case 'private':
        return valueIn(parent, privateKey(key as string));
      case 'prototype':
        return Reflect.getPrototypeOf(parent);
      case 'entry':
        return entries ? valueIn(entries, key) : MISSING;
      case 'member':
        return entries ? entryIn(this.#members, parent, () => keysOf(entries))[key as number] : MISSING;
      case 'item':
        return Array.isArray(parent) && typeof key === 'number' && key in parent ? parent[key] : MISSING;
      case 'buffer':
        return ArrayBuffer.isView(parent) ? parent.buffer : MISSING;
      case 'receiver':
        return typeof parent === 'function' ? receiverOf(parent) : MISSING;
      case 'scope':
        return new Variables(this.#versionMap, undefined, (name) =>
          findScope(innerOf(parent) as ScopeObject, (scope) => name in scope),
        );
      default:
        return MISSING;
    }
  }

  readonly #members = new Map<object, unknown[]>();

  #module(step: PathStepKind, id: string): unknown {
    const module = this.#versionMap.load(id);
    if (step === 'namespace') return module ? registry.loader.require(id) : MISSING;
    if (step === 'commonjs') return registry.loader.commonjs(id) ?? MISSING;
    return new Variables(this.#versionMap, id, (name) => holderOfVariable(module, name));
  }

  #run(name: string, rank: number): Variables {
    const { id, module, site } = this.#versionMap.site(name);
    if (!this.#runs?.some((run) => run.module === module)) this.#runs = setUpRuns();
    const scopes = this.#runs.flatMap((run) =>
      run.module === module && run.scope[FACTS].owner === site ? [run.scope] : [],
    );
    const holderOf = (variable: string): ScopeObject | undefined =>
      scopes.filter((scope) => variable in scope)[rank] ??
      (rank === 0 ? holderOfVariable(module, variable) : undefined);
    return new Variables(this.#versionMap, id, holderOf);
  }

  #row(table: object, step: PathStepKind, key: unknown, detail: string): unknown {
    if (detail.startsWith('['))
      return (Array.isArray(table) && counterpartByValues(table, key as number, detail)) || MISSING;
    const counterparts = entryIn(this.#counterparts, table, () => new Map());
    if (detail !== '') counterparts.set(step, counterpartsIn(table, step, detail));
    return counterparts.get(step)?.get(key) ?? MISSING;
  }

  /** If a site has made only one function, that identifies it more reliably than any path does. */
  #function(description: string, atThePath: unknown): unknown {
    const [, rank, count, name] = /^(\S+) (\S+) (.*)$/s.exec(description)!;
    const { becomes, gone } = this.#versionMap.shapeOf(name) ?? {};
    if (becomes) this.#versionMap.load(becomes.module);
    if (becomes || gone) return (becomes && constructorsOf(becomes).at(-1)) ?? MISSING;
    const { module, site } = this.#versionMap.site(name);
    const all = module && site !== undefined ? this.#versionMap.functions.at({ module, site }) : [];
    const ranked = all.length === Number(count) ? all[Number(rank)] : undefined;
    return (all.length === 1 && ranked) || (typeof atThePath === 'function' ? atThePath : (ranked ?? MISSING));
  }
}
