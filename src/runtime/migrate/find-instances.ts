// Finds every live object that a plan's shapes apply to.
import { types } from 'node:util';
import type { ShapePlan } from '../../model/plan-parts/shapes.js';
import { RAN, registry } from '../core/modules.js';
import { isFromSite } from '../core/probe.js';
import { entryIn, ownValue } from '../core/values.js';
import { isHeapSmall, objectsInheriting } from '../heap/inspector.js';
import { programRoots, Traversal } from '../heap/traversal.js';
import { Batch } from './convert/batch.js';
import { chainOf, hasRun, isCounted, madeBy, prototypesOf } from './find-constructors.js';
import { type SortedObjects, sortPlainObjects } from './plain-objects.js';

/** Every search of the heap costs the same. With more prototypes than this, one search for all objects is cheaper. */
const MAX_SEARCHES = 2;
/** A Set holds no more than 2^24 values. */
const MAX_FOUND = 16_000_000;

export function mayHaveObjects(shape: ShapePlan): boolean {
  if (shape.kind !== 'literal') {
    const prototypes = prototypesOf(shape);
    if (isCounted(shape, prototypes)) return madeBy(shape) > 0;
    return hasRun(shape) || (prototypes.length > 0 && (shape.project || isHeapSmall()) && !shape.gone);
  }
  return hasRun(shape, shape.rounds.length > 0 || !isFollowed(shape) ? undefined : RAN.later);
}

/** Whether the function was traced step by step. What it built at start-up is then merged, and needs no migration. */
function isFollowed({ module: id, site }: ShapePlan): boolean {
  const module = registry.modules.get(id);
  return module !== undefined && !module.unfollowed.has(site) && module.followed.has(site);
}

/** Sorts instances into batches by their prototypes. */
export class InstanceSorter {
  readonly shapes: ShapePlan[];
  readonly prototypes: Map<ShapePlan, object[]>;
  readonly #batches = new Map<object | null, Batch | null>();

  constructor(shapes: ShapePlan[]) {
    this.shapes = shapes;
    this.prototypes = new Map(shapes.map((shape) => [shape, prototypesOf(shape)]));
  }

  get batches(): Batch[] {
    return [...this.#batches.values()].filter((batch) => batch !== null);
  }

  /** The batch for the object's prototype, even if the object does not count as an instance (see `Batch.admits`). */
  applies(object: object): Batch | null {
    const prototype = Reflect.getPrototypeOf(object);
    let batch = this.#batches.get(prototype);
    if (batch === undefined) this.#batches.set(prototype, (batch = this.#create(prototype)));
    return batch;
  }

  batchOf(object: object): Batch | undefined {
    const batch = this.applies(object);
    return batch !== null && batch.admits(object) ? batch : undefined;
  }

  #create(prototype: object | null): Batch | null {
    const chain: object[] = [];
    for (const link of chainOf(prototype)) if (types.isProxy(link) || !chain.unshift(link)) break;
    const shapes = chain.flatMap((link) =>
      [...this.prototypes].filter(([shape, known]) => this.#isPrototypeOf(shape, known, link)).map(([shape]) => shape),
    );
    return shapes.length > 0 ? new Batch(prototype, [...new Set(shapes)]) : null;
  }

  /** A constructor function that another function has made can be found only through its objects' prototypes. */
  #isPrototypeOf(shape: ShapePlan, known: object[], link: object): boolean {
    if (shape.kind === 'class' || known.length > 0) return known.includes(link);
    const fn = ownValue(link, 'constructor');
    return typeof fn === 'function' && isFromSite(fn, registry.modules.get(shape.module)!, shape.site);
  }

  /** The fewest prototypes that every object inherits one of, or undefined if the whole heap has to be looked at. */
  roots(): object[] | undefined {
    const all = [...this.prototypes.values()].flat();
    const isUnknown = [...this.prototypes].some(([{ kind }, known]) => kind === 'function' && known.length === 0);
    const roots = [...new Set(all)].filter(
      (each) => !all.some((other) => Object.prototype.isPrototypeOf.call(other, each)),
    );
    return isUnknown || roots.length > MAX_SEARCHES ? undefined : roots;
  }

  search(): object[][] {
    return (this.roots() ?? [Object.prototype]).map(objectsInheriting);
  }

  get isCounted(): boolean {
    return [...this.prototypes].every(([shape, known]) => isCounted(shape, known));
  }

  /** Whether the batches have as many objects as were ever made, so that none can be hidden. */
  isComplete(sizeOf: (batch: Batch) => number, made: (shape: ShapePlan) => number = madeBy): boolean {
    const found = (shape: ShapePlan): number =>
      this.batches.reduce((sum, batch) => sum + (batch.shapes.includes(shape) ? sizeOf(batch) : 0), 0);
    return this.isCounted && this.shapes.every((shape) => found(shape) === made(shape));
  }
}

/** On a large heap, following the program's variables is faster than V8's search, if it finds them all. */
function findByReach(sorter: InstanceSorter): boolean {
  if (isHeapSmall() || !sorter.isCounted) return false;
  const found = new Set<object>();
  const visit = (object: object): boolean => {
    const batch = sorter.batchOf(object);
    if (batch && found.size < found.add(object).size) batch.objects.push(object);
    return !batch;
  };
  const traversal = new Traversal(programRoots(), { visit, hidden: true });
  const isComplete = (): boolean => sorter.isComplete(({ objects }) => objects.length);
  while (!isComplete() && found.size < MAX_FOUND && !traversal.advance(10_000));
  if (isComplete()) return true;
  for (const batch of sorter.batches) batch.objects = [];
  return false;
}

/** `doubts` says, for each literal or type, which plain objects are surely its own and which only may be. */
export interface FoundInstances {
  batches: Batch[];
  doubts: [ShapePlan, SortedObjects][];
}

export function findInstances(shapes: ShapePlan[]): FoundInstances {
  const literals = shapes.filter(({ kind }) => kind === 'literal');
  const sorter = new InstanceSorter(shapes.filter(({ kind }) => kind !== 'literal'));
  const heap = literals.length > 0 ? objectsInheriting(Object.prototype) : undefined;
  if (heap || !findByReach(sorter))
    for (const found of heap ? [heap] : sorter.search())
      for (const object of found) sorter.batchOf(object)?.objects.push(object);
  const plain = heap?.filter((object) => Reflect.getPrototypeOf(object) === Object.prototype) ?? [];
  const doubts = heap
    ? literals.map((shape): [ShapePlan, SortedObjects] => [shape, sortPlainObjects(shape, heap, plain)])
    : [];
  return { batches: [...sorter.batches, ...plainBatches(doubts)].filter(({ objects }) => objects.length > 0), doubts };
}

/** Groups plain objects by the shapes that they fit. One object may fit both a literal and a type. */
export function plainBatches(sorted: [ShapePlan, SortedObjects][]): Batch[] {
  const indices = new Map<object, number[]>();
  sorted.forEach(([, { sure }], index) => sure.forEach((object) => entryIn(indices, object, () => []).push(index)));
  const batches = new Map<string, Batch>();
  for (const [object, list] of indices)
    entryIn(
      batches,
      list.join(),
      () =>
        new Batch(
          Object.prototype,
          list.map((index) => sorted[index][0]),
        ),
    ).objects.push(object);
  return [...batches.values()];
}
