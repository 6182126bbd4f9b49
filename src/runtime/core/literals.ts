// Remembers which object literal made each stored object, in a private field that the program cannot see.
import { runInThisContext } from 'node:vm';
import { loadedLiteralId } from '../../model/lineage.js';
import type { ModuleFile } from '../../model/program.js';
import { type LiveModule, registry } from './modules.js';
import { isObject } from './values.js';

/**
 * A literal that makes this many objects within `HOT_SECONDS` gets its own marker (the class that adds the field),
 * which V8 can specialise.
 */
const HOT_COUNT = 2048;
const HOT_SECONDS = 0.005;
/** There are few markers, because reading an object's origin has to try each of them. */
const MAX_MARKERS = 16;
/**
 * The limit of the `originals` stack. Copies never nest this deep, so a full stack holds only entries that exceptions
 * have left behind, and is reset.
 */
const MAX_ORIGINALS = 10_000;

// These are kept now, because the program may replace them later.
const { create, defineProperty, keys } = Object;
const { deleteProperty } = Reflect;
const { stringify } = JSON;
const { uptime } = process;
const compile = runInThisContext;

/** One object literal in the program's source. */
export interface LiveLiteral {
  module: string;
  /** The script that the module was loaded with. */
  script: string;
  /** The id stays the same across updates. */
  id: string;
}

let serial = 0;

/** The literals that made an object. A copy, as by `{ ...user }`, also has the literals of its originals. */
export class LiteralOrigin {
  readonly literals: readonly LiveLiteral[];
  readonly #serial = serial++;
  readonly #unions: Record<number, LiteralOrigin | undefined> = create(null);

  constructor(literals: readonly LiveLiteral[]) {
    this.literals = literals;
  }

  with(other: LiteralOrigin): LiteralOrigin {
    return (this.#unions[other.#serial] ??= this.#union(other));
  }

  #union(other: LiteralOrigin): LiteralOrigin {
    const added = other.literals.filter((literal) => !this.literals.includes(literal));
    return added.length === 0 ? this : originFrom(this.literals.concat(added));
  }
}

const origins: Record<string, LiteralOrigin | undefined> = create(null);

function nameOf({ module, script, id }: LiveLiteral): string {
  return `${id} ${script} ${module}`;
}

function originFrom(literals: LiveLiteral[]): LiteralOrigin {
  return (origins[literals.map(nameOf).sort().join('\n')] ??= new LiteralOrigin(literals));
}

export function originNamed({ id: module, script }: Pick<ModuleFile, 'id' | 'script'>, id: string): LiteralOrigin {
  const literal = { module, script, id };
  return (origins[nameOf(literal)] ??= new LiteralOrigin([literal]));
}

/** The origin of a copy whose originals are not known, so that any literal may have made it. */
export const UNKNOWN = originNamed({ id: '', script: '' }, 'unknown');

/** Where the literal stands in its module's running script. Undefined if it is no longer part of the program. */
export function offsetOf({ module: moduleId, script, id }: LiveLiteral): number | undefined {
  const module = registry.modules.get(moduleId);
  if (module && (module.dormant || module.loadedAs.script !== script)) return undefined;
  const ids = module?.lineage?.literals;
  const offset = Number(ids ? keys(ids).find((each) => ids[each] === id) : /\d+/.exec(id)?.[0]);
  return (ids ? !Number.isNaN(offset) : id === loadedLiteralId(offset)) ? offset : undefined;
}

interface Marker {
  /** Returns the object. */
  new (object: object, origin: LiteralOrigin): object;
  read(object: object): LiteralOrigin | undefined;
  write(object: object, origin: LiteralOrigin): void;
}

/**
 * A class whose parent constructor returns its argument adds its private field to that argument. With this parent, V8
 * can still optimise a short-lived object away, which it could not if the parent extended `null`.
 */
function newMarker(index: number): Marker {
  return compile(`(class Marker${index} extends class { constructor(object) { return object; } } {
    #origin;
    constructor(object, origin) { super(object); this.#origin = origin; }
    static read(object) { return #origin in object ? object.#origin : undefined; }
    static write(object, origin) { object.#origin = origin; }
  })`);
}

const Shared = newMarker(0);
const markers = [Shared];
/** Literals with the same keys share a marker, so that their objects still share a hidden class. */
const hotMarkers: Record<string, Marker | undefined> = create(null);

export function originOf(object: object): LiteralOrigin | undefined {
  for (let i = 0; i < markers.length; i += 1) {
    const origin = markers[i].read(object);
    if (origin !== undefined) return origin;
  }
  return undefined;
}

/** The object must be extensible, or have an origin already. */
export function addOrigin(object: object, origin: LiteralOrigin): void {
  for (let i = 0; i < markers.length; i += 1) {
    const own = markers[i].read(object);
    if (own !== undefined) return markers[i].write(object, own.with(origin));
  }
  void new Shared(object, origin);
}

type MarkObject = (object: object) => object;

function hotMark(sample: object, origin: LiteralOrigin): MarkObject | undefined {
  const shape = stringify(keys(sample));
  if (!hotMarkers[shape] && markers.length < MAX_MARKERS)
    markers[markers.length] = hotMarkers[shape] = newMarker(markers.length);
  if (!hotMarkers[shape]) return undefined;
  // Each text is compiled by itself, and so has its own inline caches.
  const bind: (marker: Marker, origin: LiteralOrigin) => MarkObject = compile(
    `(Marker, origin) => function mark${serial++}(object) { return new Marker(object, origin); }`,
  );
  return bind(hotMarkers[shape], origin);
}

/** V8 treats a prototype's property as a constant until it is reassigned, so the old property is deleted first. */
function install(table: object, id: string, mark: MarkObject): MarkObject {
  deleteProperty(table, id);
  defineProperty(table, id, { __proto__: null, value: mark, configurable: true } as PropertyDescriptor);
  return mark;
}

function firstMark(table: object, id: string, origin: LiteralOrigin): MarkObject {
  let count = 0;
  let since = 0;
  return (object) => {
    if (++count === HOT_COUNT) {
      const now = uptime();
      const hot = now - since < HOT_SECONDS ? hotMark(object, origin) : undefined;
      if (hot) install(table, id, hot);
      count = 0;
      since = now;
    }
    return new Shared(object, origin);
  };
}

/**
 * The table that instrumented code passes new objects through. It has a function for each literal, made on first use.
 */
export function marksOf({ loadedAs }: LiveModule): Record<string, MarkObject> {
  const get = (_: object, id: string): MarkObject =>
    install(table, id, firstMark(table, id, originNamed(loadedAs, id)));
  const table: object = create(new Proxy(create(null), { get }));
  return create(table);
}

/** The origins of the objects that are being copied. */
const originals: (LiteralOrigin | undefined)[] = [];
let depth = 0;

/** Notes the origin of an object that is about to be copied, such as `user` in `{ ...user }`. `copy` then takes it. */
export function original<T>(value: T): T {
  if (depth === MAX_ORIGINALS) depth = 0;
  originals[depth++] = isObject(value) ? originOf(value) : undefined;
  return value;
}

/**
 * Gives a copy the origins that `original` has noted for it. `count` is how many those are, or 0 if they are not known.
 */
export function copy<T>(count: number, object: T): T {
  if (!isObject(object)) return object;
  if (count === 0 || count > depth) addOrigin(object, UNKNOWN);
  for (let left = count; left > 0 && depth > 0; left -= 1) {
    const origin = originals[--depth];
    if (origin !== undefined) addOrigin(object, origin);
  }
  return object;
}
