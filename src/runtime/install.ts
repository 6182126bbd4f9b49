// Sets up `__moult`, the global that instrumented code calls, and registers each module as it loads.
import Module, { syncBuiltinESMExports } from 'node:module';
import { RUNTIME } from '../model/emitted-names.js';
import type { Loader } from '../model/loader.js';
import type { ModuleFile } from '../model/program.js';
import { contracts } from './contracts/calls.js';
import { cannotDestructure, caught } from './core/errors.js';
import { watchForFirstClient } from './core/first-client.js';
import { lazy, see, TOUCH } from './core/lazy.js';
import { copy, original } from './core/literals.js';
import { LiveModule, registry, type ScopedEval } from './core/modules.js';
import type { Unit } from './core/unit.js';
import { observeMethod, rewiring, wrapMethods } from './core/wrap.js';
import { guardAddons } from './effects/addons.js';
import { afterLoad, guardLoadedModules, guardNode } from './effects/boundary.js';
import { isListenerSlot } from './effects/listeners.js';
import { addAdapter } from './effects/user-adapters.js';
import { frameworks } from './frameworks/index.js';
import { noteGlobals } from './heap/platform.js';
import { envFilesOfFlags } from './inputs/env-files.js';
import { loader } from './record/activation.js';
import { adapterSlots, capture, claim } from './record/baselines.js';
import { dated } from './record/call-results.js';
import { catching, discarded, promised } from './record/promises.js';
import { proxying } from './record/proxies.js';
import { roots, StartUpRun } from './record/records.js';
import { tracer } from './record/tracer.js';
import { definer, receiver, slot, target, via, write } from './record/write-barrier.js';
import { admit, atomic, updatePoint } from './timing/sections.js';
import { helpers } from './typescript-helpers.js';
import { UnitApi } from './unit-api.js';
import { watchWebAssembly } from './effects/web-assembly.js';

function register(handle: ImportMeta | NodeJS.Module, tag: string, sites: number, evaluate: ScopedEval): Unit {
  guardLoadedModules();
  const module = new LiveModule(registry.loader.identify(handle), evaluate);
  // A new module is compiled without the read barrier that a lazy migration needs, so the migration finishes now.
  if (module.file.project && !module.file.transient && !tracer.replay && lazy.active?.watched().length)
    lazy.active.settle();
  const earlierRun = registry.modules.get(module.id)?.run;
  const earlier = earlierRun ? roots.indexOf(earlierRun) : -1;
  if (earlier >= 0) roots.splice(earlier, 1);
  registry.modules.set(module.id, module);
  registry.onLoad?.(module.file);
  registry.byPath.set(module.file.path, module);
  return new UnitApi(module, tag, sites);
}

function commonjs(handle: NodeJS.Module, tag: string, sites: number, evaluate: ScopedEval, thisValue: unknown): Unit {
  const unit = register(handle, tag, sites, evaluate);
  Object.assign(unit.module, { commonjs: handle, thisValue });
  return unit;
}

function name(fn: object, value: string): void {
  Object.defineProperty(fn, 'name', { value });
}

/** Stands in as the parent of a class that has none, so that objects of another class can be moved to it. */
function Blank(): void {}
Blank.prototype = Object.prototype;

/** The global `__moult`. `instrument/` writes its members' names into the code that it emits. */
const api = {
  on: false,
  global: globalThis,
  helpers,
  contracts,
  name,
  commonjs,
  module: register,
  write,
  target,
  receiver,
  catching,
  promised,
  discarded,
  slot,
  via,
  definer,
  dated,
  proxying,
  addAdapter,
  admit,
  atomic,
  updatePoint,
  see,
  caught,
  cannotDestructure,
  original,
  copy,
  touch: TOUCH,
  Blank,
};

export function install(host: Loader): void {
  registry.loader = host;
  if (RUNTIME in globalThis) return;
  tracer.barrier = api;
  envFilesOfFlags();
  watchForFirstClient();
  registry.onClass = frameworks.onClass;
  adapterSlots.push(isListenerSlot);
  rewiring.around(() => [frameworks.onStart, guardAddons, watchWebAssembly, guardNode].forEach((wrap) => wrap()));
  observeMethod(Module, '_load', afterLoad);
  wrapMethods(Module, ['_load'], (original, self, args) => guardLoad(() => Reflect.apply(original, self, args)));
  syncBuiltinESMExports();
  noteGlobals();
  Object.defineProperty(globalThis, RUNTIME, { value: api });
}

/**
 * Runs `load` outside the present step, so that a required module's writes do not count as that step's. Tracing of the
 * step resumes afterwards, even if the module throws.
 */
export function guardLoad<T>(load: () => T): T {
  const record = tracer.record;
  const asking = loader.current;
  loader.current = record ?? asking;
  if (record) tracer.switchTo(undefined);
  try {
    return load();
  } finally {
    loader.current = asking;
    if (record !== tracer.record) tracer.switchTo(record);
  }
}

export function loadedJson(file: ModuleFile, value: unknown): void {
  const run = new StartUpRun({
    kind: 'module',
    module: undefined,
    site: 0,
    scope: undefined,
    parent: loader.current,
    receiver: undefined,
  });
  registry.json.set(file.id, run);
  capture([value], run.early);
  const module = registry.loader.commonjs(file.id);
  if (module) claim(module, run.early);
}

export function loadedCommonjs(file: ModuleFile, exports: unknown): void {
  const run = registry.modules.get(file.id)?.run;
  if (run?.state === 'running') run.state = 'left';
  frameworks.onModule(file.name, exports);
}
