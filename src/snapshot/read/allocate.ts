// Allocates the objects of one `ObjectKind` in this process, with their new class, and without running any of its code.
import type { ShapePlan } from '../../model/plan-parts/shapes.js';
import { classOfPrototype, type LiveClass } from '../../runtime/core/classes.js';
import { addOrigin, type LiteralOrigin } from '../../runtime/core/literals.js';
import { FACTS } from '../../runtime/core/scope.js';
import type { Unit } from '../../runtime/core/unit.js';
import { type Callable, isCallable, isObject } from '../../runtime/core/values.js';
import { type FieldAccess, FieldLayout, privateField } from '../../runtime/heap/fields.js';
import { ABSENT, adoptive } from '../../runtime/heap/slots.js';
import { chainOf, prototypesOf } from '../../runtime/migrate/find-constructors.js';
import { newStamp } from '../../runtime/migrate/private-stamp.js';
import { FLAG } from '../../runtime/record/tracer.js';
import { type BuiltInKind, KINDS } from '../built-in-kinds.js';
import { type ObjectKind, UnreadableSnapshot } from '../format.js';
import { kindBehind } from '../object-kinds.js';
import type { VersionMap } from './version-map.js';

/**
 * Creates instances with their private fields, which only a constructor can add. It calls the constructors with their
 * guards set to return at once, so none of their code runs.
 */
export class Adoption {
  readonly #saved = new Map<Unit, Uint8Array>();
  #args: unknown[] = [];
  readonly #next: Callable = (_, bridge) => (isCallable(bridge) ? bridge(this.#args) : undefined);

  construct(classes: LiveClass[], args: unknown[]): object {
    for (const { scope } of classes) {
      const { unit } = scope[FACTS];
      if (this.#saved.has(unit)) continue;
      this.#saved.set(unit, unit.flags.slice());
      unit.flags.fill(FLAG.adopting);
      unit.next = this.#next;
    }
    this.#args = args;
    return new classes[0].value();
  }

  /** Restores the guards. Call it before any of the program's code runs. */
  end(): void {
    for (const [unit, flags] of this.#saved) unit.flags.set(flags);
    this.#saved.clear();
  }
}

/** Keeps a private field that the new class lacks, for the migration to read. */
function fieldAside(name: string): FieldAccess {
  const stamp = newStamp();
  return {
    name,
    has: (object) => stamp.has(object),
    read: (object) => (stamp.has(object) ? stamp.get(object) : ABSENT),
    write: (object, state) => stamp.set(object, state),
    remove: (object) => (stamp.set(object, undefined), -1),
  };
}

const isOrdinary = (kind: string): boolean => ['Object', 'EventEmitter', 'dictionary'].includes(kind);

export class Allocator {
  readonly objectKind: ObjectKind;
  readonly kind: BuiltInKind;
  readonly prototype: object | null;
  /** Whether the prototype only stands in for a class that is gone. */
  readonly isStandIn: boolean;
  /** The changes of shape that its objects have to go through, parents first. */
  readonly shapes: ShapePlan[];
  /** In the order of `objectKind.classes`. */
  readonly privates: FieldAccess[];
  /** The objects that may have to be migrated. */
  readonly objects: object[] = [];
  readonly #classes: LiveClass[];
  readonly #adoption: Adoption;
  readonly #origin: LiteralOrigin | undefined;

  constructor(objectKind: ObjectKind, found: unknown, versionMap: VersionMap, adoption: Adoption) {
    this.objectKind = objectKind;
    this.kind = KINDS[objectKind.kind];
    this.#adoption = adoption;
    if (!this.kind) throw new UnreadableSnapshot(`it holds a ${objectKind.kind}, which this Node lacks`);
    const fits =
      isObject(found) &&
      (kindBehind(found) === objectKind.kind || [kindBehind(found), objectKind.kind].every(isOrdinary));
    this.isStandIn = objectKind.prototype !== undefined && !fits;
    this.prototype = fits ? found : this.isStandIn ? Object.create(this.kind.prototype) : this.kind.prototype;
    const chain = objectKind.prototype === undefined ? [] : [...chainOf(this.prototype)];
    const classes = chain.flatMap((link) => classOfPrototype(link) ?? []);
    this.#classes = classes.slice(classes.findIndex(({ brand }) => brand) >>> 0);
    this.shapes = this.#shapesOf(versionMap, chain);
    this.privates = this.#privatesOf(versionMap, classes);
    this.#origin = this.prototype === Object.prototype ? versionMap.originOf(objectKind) : undefined;
    for (const link of chain) adoptive.add(link);
  }

  /** A constructor function's prototype may lack `constructor`, so its shapes are found through the prototype chain. */
  #shapesOf(versionMap: VersionMap, chain: object[]): ShapePlan[] {
    const named = this.objectKind.classes.flatMap(({ site }) => versionMap.shapeOf(site) ?? []);
    const functions = versionMap.restore.plan.state.shapes.filter(({ kind }) => kind === 'function');
    return [
      ...new Set([...named, ...functions.filter((shape) => prototypesOf(shape).some((each) => chain.includes(each)))]),
    ];
  }

  #privatesOf(versionMap: VersionMap, classes: LiveClass[]): FieldAccess[] {
    const { privates: byName } = new FieldLayout(this.prototype);
    return this.objectKind.classes.flatMap(({ site: name, privates }) => {
      const { module, site } = versionMap.site(name);
      const own = classes.find((each) => each.site === site && each.scope[FACTS].unit.module === module);
      const isMoved = versionMap.shapeOf(name)?.becomes !== undefined;
      return privates.map((key) =>
        own?.keys.includes(`${key}:field`)
          ? privateField(key, own)
          : ((isMoved || !own) && byName.get(key)) || fieldAside(key),
      );
    });
  }

  /** Whether allocation gives the objects properties that they should not have, or should have in another order. */
  get isConstructed(): boolean {
    return this.#classes.length > 0 || this.objectKind.kind.endsWith('Error');
  }

  make(args: unknown[]): object {
    const object = this.#blank(args);
    if (this.#origin) addOrigin(object, this.#origin);
    return object;
  }

  #blank(args: unknown[]): object {
    const { kind, prototype } = this;
    if (this.#classes.length === 0 && prototype === kind.prototype) return kind.make(...args);
    if (this.#classes.length === 0 && isOrdinary(this.objectKind.kind)) return Object.create(prototype);
    const object = this.#classes.length > 0 ? this.#adoption.construct(this.#classes, args) : kind.make(...args);
    return Reflect.getPrototypeOf(object) === prototype ? object : Object.setPrototypeOf(object, prototype);
  }
}
