// A unit is the code of one version of a module: the code that it was loaded with, or what one update has added.
// This is its state. `unit-api.ts` adds the methods that instrumented code calls.
import type { Spans } from '../../model/emitted-code.js';
import type { ModuleFile } from '../../model/program.js';
import type { SuspendedCounts } from '../timing/suspended-counts.js';
import type { LiveClass } from './classes.js';
import { type LiveModule, registry } from './modules.js';
import { createScope, type ScopeObject } from './scope.js';
import { type Callable, entryIn, type NamedValues, sparseArray } from './values.js';

/** The variables of the constructor calls that made an object, by `callKey`. */
export const keptByObject = new WeakMap<object, Map<number, NamedValues>>();

export abstract class Unit {
  readonly module: LiveModule;
  /** The version of the file that the unit's code was cut from. */
  readonly file: ModuleFile;
  /** Undefined for the loaded version, whose spans are in the store. */
  readonly spans: Spans | undefined;
  /** For each site, the `FLAG` that says what its guard does. */
  readonly flags: Uint8Array;
  /** For each constructor, how often it has been called. */
  readonly made: Float64Array;
  /** The ids of that version's sites and steps. Undefined for the loaded version. */
  readonly ids: number[] | undefined;
  /** For each async function or generator that has been called, where its calls are suspended. */
  readonly tracks: (SuspendedCounts | undefined)[] = sparseArray();
  /** The classes that have been evaluated exactly once, by site. */
  onlyClasses: Map<number | undefined, WeakRef<LiveClass> | undefined> | undefined;
  /** The function that a guard calls once `enter` has returned true. */
  next: Callable | undefined;

  constructor(module: LiveModule, tag: string, sites: number) {
    this.module = module;
    this.file = module.file;
    this.spans = module.spans;
    this.ids = module.lineage?.ids;
    this.flags = new Uint8Array(sites);
    this.made = new Float64Array(sites);
    module.units.push(this);
    module.top ??= createScope(this, 0, '', 0);
    entryIn(registry.unitsByTag, tag, () => []).push(this);
  }

  get top(): ScopeObject {
    return this.module.top;
  }
}
