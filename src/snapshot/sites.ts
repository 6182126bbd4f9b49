// Finds the module and site that a function comes from, and names it by its place in the source.
import type { Spans } from '../model/emitted-code.js';
import type { ModuleFile } from '../model/program.js';
import { siteName, type SiteName } from '../model/restore.js';
import { type LiveModule, registry } from '../runtime/core/modules.js';
import { closureOf, originOfFunction } from '../runtime/core/probe.js';
import { entryIn, ownValue } from '../runtime/core/values.js';
import { allRecords, callKey, isScopedRun, type ScopedRun } from '../runtime/record/records.js';

/** A function or class in the source of a loaded module. */
export interface LiveSite {
  module: LiveModule;
  site: number;
}

const spans = new WeakMap<ModuleFile, Spans>();

export function spansOf(module: LiveModule): Spans {
  return entryIn(spans, module.file, () => registry.sources.spansOf(module));
}

export function siteOf(fn: unknown): LiveSite | undefined {
  if (typeof fn !== 'function') return undefined;
  const origin = originOfFunction(fn);
  if (!origin) return undefined;
  const { module } = origin.units[0];
  const isCertain = origin.units.every((unit) => unit.module === module);
  return { module: (!isCertain && closureOf(fn, origin)?.unit.module) || module, site: origin.site };
}

/** Undefined for a function that an update has removed from the source. */
export function nameOfSite({ module, site }: LiveSite): SiteName | undefined {
  const span: [number, number] = site === 0 ? [0, 0] : spansOf(module)[site];
  return span && siteName(module.id, span);
}

/** The class or constructor function whose prototype this is. */
export function makerOf(prototype: object | null): LiveSite | undefined {
  const constructor = prototype && ownValue(prototype, 'constructor');
  const isOwn = typeof constructor === 'function' && ownValue(constructor, 'prototype') === prototype;
  return isOwn ? siteOf(constructor) : undefined;
}

/**
 * The id of the module that a namespace object belongs to. It is found through the functions that the namespace
 * exports.
 */
export function moduleBehind(namespace: object): string | undefined {
  const keys = (object: unknown): string =>
    Object.keys(object as object)
      .filter((key) => key !== '__esModule')
      .join();
  const modules = new Set(Object.values(namespace).flatMap((value) => siteOf(value)?.module ?? []));
  const isIt = ({ id, commonjs }: LiveModule): boolean => {
    try {
      return !commonjs && keys(registry.loader.require(id)) === keys(namespace);
    } catch {
      // The module uses top-level `await`, so it cannot be required.
      return false;
    }
  };
  return [...modules].find(isIt)?.id;
}

/** The runs of set-up functions and blocks, which have variables of their own. */
export function setUpRuns(): ScopedRun[] {
  const runs = new Set(allRecords(registry.modules.values()).map(({ run }) => run));
  return [...runs].filter(isScopedRun).filter(({ kind }) => kind !== 'class');
}

/** The functions that start-up code has made and kept, by their sites. */
export class StartUpFunctions {
  readonly #bySite = new Map<number, LiveSite & { all: object[] }>();
  readonly #seen = new Set<object>();

  constructor() {
    this.refresh();
  }

  /** Call it when more modules have loaded. */
  refresh(): void {
    for (const fn of allRecords(registry.modules.values()).flatMap(({ trace }) => trace.functions)) {
      const found = this.#seen.has(fn) ? undefined : siteOf(fn);
      this.#seen.add(fn);
      if (found) entryIn(this.#bySite, callKey(found.module, found.site), () => ({ ...found, all: [] })).all.push(fn);
    }
  }

  at({ module, site }: LiveSite): object[] {
    return this.#bySite.get(callKey(module, site))?.all ?? [];
  }

  /** The bound functions that the project's start-up code has handed to timers and emitters. */
  bound(): object[] {
    const records = allRecords(registry.modules.values()).filter(({ run }) => run.module?.file.project);
    const handedOn = records.flatMap(({ trace }) => trace.effects.flatMap(({ args }) => args));
    return handedOn.filter(
      (fn): fn is object => typeof fn === 'function' && String(ownValue(fn, 'name')).startsWith('bound '),
    );
  }

  of(test: (module: LiveModule) => boolean): { fn: object; module: LiveModule }[] {
    return [...this.#bySite.values()].flatMap(({ module, all }) =>
      test(module) ? all.map((fn) => ({ fn, module })) : [],
    );
  }
}
