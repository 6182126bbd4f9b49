// Finds the plain objects that a literal made, by their hidden marks, and those of a TypeScript type, by their keys.
import type { Pattern, ShapePlan } from '../../model/plan-parts/shapes.js';
import { classOfPrototype } from '../core/classes.js';
import { type LiteralOrigin, offsetOf, originOf } from '../core/literals.js';
import { registry } from '../core/modules.js';
import { entryIn } from '../core/values.js';
import { enumerableKeys, hasOwn } from '../heap/fields.js';
import { programRoots, reachable } from '../heap/traversal.js';

/** `doubt` says why the `doubtful` objects cannot be assigned for sure. */
export interface SortedObjects {
  sure: object[];
  doubtful: object[];
  doubt: string;
}

function fits(object: object, { keys, extras }: Pattern): boolean {
  if (keys.length === 0 || !keys.every((key) => hasOwn(object, key))) return false;
  return !extras || enumerableKeys(object).every((key) => extras.includes(key) || keys.includes(key));
}

/** Whether the shape's literal made the object. A literal that is gone may have moved here, so it gives `unknown`. */
function verdictOn({ literals }: LiteralOrigin, { module, pattern }: ShapePlan): 'same' | 'other' | 'unknown' {
  const script = registry.modules.get(module)?.loadedAs.script;
  const isIt = literals.some(
    (each) => each.module === module && each.id === pattern?.literal && each.script === (script ?? each.script),
  );
  return isIt ? 'same' : literals.some((literal) => offsetOf(literal) === undefined) ? 'unknown' : 'other';
}

function sortByOrigin(shape: ShapePlan, pattern: Pattern, plain: object[]): SortedObjects {
  const sorted: SortedObjects = {
    sure: [],
    doubtful: [],
    doubt: 'they have its keys, and it is not known what made them',
  };
  const verdicts = new Map<LiteralOrigin, ReturnType<typeof verdictOn>>();
  const unknown = shape.rounds.length > 0 ? sorted.sure : sorted.doubtful;
  for (const object of plain) {
    const origin = originOf(object);
    const verdict = origin && entryIn(verdicts, origin, () => verdictOn(origin, shape));
    if (verdict === 'same') sorted.sure.push(object);
    else if (verdict === 'unknown' && fits(object, pattern)) unknown.push(object);
  }
  return sorted;
}

/** With fewer keys than this, an object of Node's or of a dependency's could have the type by chance. */
const DISTINCTIVE = 3;

function sortByType(pattern: Pattern, heap: object[], plain: object[]): SortedObjects {
  const fitting = plain.filter((object) => fits(object, pattern));
  const sure = pattern.keys.length >= DISTINCTIVE ? fitting : [...reachable(fitting, everythingOfTheProgram(heap))];
  return { sure, doubtful: [], doubt: '' };
}

/** `heap` is every object there is. */
export function sortPlainObjects(shape: ShapePlan, heap: object[], plain: object[]): SortedObjects {
  const pattern = shape.pattern!;
  return pattern.literal === undefined ? sortByType(pattern, heap, plain) : sortByOrigin(shape, pattern, plain);
}

/** The program's roots, and also all closures and all instances of its classes, whoever holds them. */
function* everythingOfTheProgram(heap: object[]): Generator<unknown> {
  yield* programRoots();
  for (const object of heap)
    if (typeof object === 'function' || classOfPrototype(Reflect.getPrototypeOf(object)!)) yield object;
}
