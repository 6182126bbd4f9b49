// Records each class that instrumented code defines, and traces its static fields and blocks as start-up steps.
import { type ClassDefinition, classOf, LiveClass, registerClass } from '../core/classes.js';
import { see } from '../core/lazy.js';
import { registry } from '../core/modules.js';
import { createScope, FACTS, type ScopeObject } from '../core/scope.js';
import type { Unit } from '../core/unit.js';
import type { Constructor } from '../core/values.js';
import { privateKey } from '../heap/slots.js';
import { Activation, END_OF_STEPS } from './activation.js';
import { capture } from './baselines.js';
import { hasHeadroom } from './containment.js';
import { type CodeRun, StartUpRun } from './records.js';
import { tracer } from './tracer.js';
import { announce, watch } from './write-barrier.js';

const activations = new WeakMap<StartUpRun, Activation>();

export function defineClass(unit: Unit, definition: ClassDefinition): ScopeObject {
  const { site, value, outer, name, keys } = definition;
  const { module } = unit;
  const scope = createScope(unit, site, '', 0, outer);
  if (name) scope[name] = value;
  for (const key of keys) scope[key] = see;
  const liveClass = (scope[FACTS].liveClass = new LiveClass(definition, scope));
  registerClass(liveClass);
  if (!module.file.project) registry.onClass?.(module.file.name, value, keys);
  const held = new WeakRef(liveClass);
  module.classes.add(held);
  unit.onlyClasses ??= new Map();
  unit.onlyClasses.set(site, unit.onlyClasses.has(site) ? undefined : held);
  if (module.classes.size % 1024 === 0)
    for (const each of module.classes) if (!each.deref()) module.classes.delete(each);
  if (tracer.record && !tracer.replay?.isFlat() && (tracer.replay || hasHeadroom()))
    liveClass.run = classRun(liveClass, tracer.record);
  return scope;
}

export function classRun(liveClass: LiveClass, parent: StartUpRun['parent']): CodeRun {
  const { site, scope, value } = liveClass;
  return new StartUpRun({
    kind: 'class',
    module: scope[FACTS].unit.module,
    site,
    scope,
    parent,
    receiver: () => value,
  });
}

/** Called before each static field or block, and after the last. */
export function markStatic(value: Constructor, step: number, key: string | undefined): void {
  const run = classOf(value)?.run;
  // A class that is defined after start-up has no run.
  if (!run) return;
  let activation = activations.get(run);
  if (!activation) {
    capture([value], run.early);
    activation = new Activation(run);
    activations.set(run, activation);
  }
  activation.at(step);
  if (key !== undefined) watch(() => announce(value, key.startsWith('#') ? privateKey(key) : key));
  if (step === END_OF_STEPS) activation.close();
}
