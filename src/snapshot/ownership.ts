// Decides whether the project or a package owns an anchor. What a package has built is consistent only as a whole, so
// it is carried whole or not at all.
import { EventEmitter } from 'node:events';
import { types } from 'node:util';
import type { ModuleFile } from '../model/program.js';
import { RAN, registry } from '../runtime/core/modules.js';
import { nativeToString } from '../runtime/core/probe.js';
import { FACTS, findScope, isScope, type ScopeObject } from '../runtime/core/scope.js';
import { entryIn, ownValue, type Slots } from '../runtime/core/values.js';
import { isPlatform } from '../runtime/heap/platform.js';
import { baselineOf } from '../runtime/record/baselines.js';
import type { StartUpRun } from '../runtime/record/records.js';
import { packageOf } from '../source/location.js';
import type { AnyAnchor, Ownership, PathStep } from './anchor.js';
import { makerOf, siteOf } from './sites.js';

export const PROJECT: Ownership = { kind: 'project' };
export const TRANSIENT: Ownership = { kind: 'transient' };

/** Whether the object's methods are a package's closures that capture the object itself, as with a Fastify instance. */
function isSelfEnclosed(object: object, base: Slots): boolean {
  const holdsIt = (scope: ScopeObject): boolean => [...(baselineOf(scope)?.slots?.values() ?? [])].includes(object);
  return [...base.values()].some((value) => {
    const scope = typeof value === 'function' && (baselineOf(value)?.inner as ScopeObject | undefined);
    return scope && !scope[FACTS].unit.module.file.project && findScope(scope, holdsIt);
  });
}

/** The name of the object's class, if it is a socket, a stream, a worker or the like, or belongs to a native addon. */
export function resourceOf(object: object): string | undefined {
  if (typeof object === 'function' || types.isProxy(object) || isPlatform(object)) return undefined;
  const prototype = Reflect.getPrototypeOf(object);
  const constructor = prototype && ownValue(prototype, 'constructor');
  if (typeof constructor !== 'function') return undefined;
  const isNative = !isPlatform(constructor) && nativeToString.call(constructor).endsWith('[native code] }');
  return object instanceof EventEmitter || (isNative && !(constructor.name in Intl)) ? constructor.name : undefined;
}

/**
 * Whether the value is a project function in a list, as in a router. Such a router is not carried, because it compiles
 * the list on first use, and the old result must not replace the new version's.
 */
export function isHandler(value: unknown, pathStep: PathStep): boolean {
  const isListed = [pathStep, pathStep.parent, pathStep.parent?.parent].some((each) => each?.step === 'item');
  return isListed && siteOf(value)?.module.file.project === true;
}

/** Finds the ownership of files and objects. Each copy of a package has its own. */
export class Ownerships {
  readonly #packages = new Map<string, Ownership>();
  readonly #fileOfRun: Map<StartUpRun, ModuleFile | undefined>;

  constructor(files: ModuleFile[]) {
    const byId = new Map(files.map((file) => [file.id, file]));
    this.#fileOfRun = new Map([...registry.json].map(([id, run]) => [run, byId.get(id)]));
  }

  ofFile(file: ModuleFile): Ownership {
    if (file.project) return PROJECT;
    const name = packageOf(file.name);
    return entryIn(this.#packages, file.path.slice(0, name.length - file.name.length), () => ({
      kind: 'package',
      name,
    }));
  }

  /** The packages whose data may have changed since start-up: they have run since, or the project imports them. */
  active(files: ModuleFile[]): Set<Ownership> {
    const imported = new Set(files.flatMap(({ project, links }) => (project ? Object.values(links) : [])));
    const hasRun = (id: string): boolean => registry.modules.get(id)?.ran.some((when) => when & RAN.later) ?? false;
    const inUse = files.filter(({ id, project }) => !project && (imported.has(id) || hasRun(id)));
    return new Set(inUse.map((file) => this.ofFile(file)));
  }

  /** The file whose top level was running when the object was made. */
  builderOf(object: object): ModuleFile | undefined {
    let run = baselineOf(object)?.owner.run;
    while (run && run.kind !== 'module' && run.parent) run = run.parent.run;
    return run && (run.module?.file ?? this.#fileOfRun.get(run));
  }

  /** `around` is the ownership of the anchor's parent. */
  of({ value, base }: Pick<AnyAnchor, 'value' | 'base'>, around: Ownership): Ownership {
    if (around === TRANSIENT || typeof value === 'symbol' || types.isProxy(value)) return around;
    if (isScope(value)) return value[FACTS].unit.module.file.project ? PROJECT : around;
    const author = siteOf(value) ?? makerOf(value) ?? makerOf(Reflect.getPrototypeOf(value));
    if (author?.module.file.project) return PROJECT;
    const builder = this.builderOf(value);
    if (builder && !builder.project) return this.ofFile(builder);
    if (around !== PROJECT) return around;
    return author || (base && isSelfEnclosed(value, base)) ? { kind: 'object' } : PROJECT;
  }
}
