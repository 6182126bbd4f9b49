// Tells which plain objects come from a literal or have a type. Nothing marks them, so it goes by their keys.
import type { Pattern, ShapePlan } from '../../model/shapes.js';
import { classOfPrototype } from '../classes.js';
import { registry } from '../modules.js';
import { isFromSite } from '../probe.js';
import { imageOf } from '../start-up/images.js';
import { callKey, recordsWithin } from '../start-up/records.js';
import { ownValue } from '../values.js';
import { enumerableKeys, hasOwn } from './fields.js';
import { programRoots, reachable } from './traversal.js';

/** With fewer keys than this, an object of Node's or of a dependency's could look the same by chance. */
const DISTINCTIVE = 3;

function fits(object: object, { keys, ordered, extras, signature }: Pattern, shape: ShapePlan): boolean {
  if (keys.length === 0 || !keys.every((key) => hasOwn(object, key))) return false;
  if (signature) {
    const fn = ownValue(object, signature.key);
    return typeof fn === 'function' && isFromSite(fn, registry.modules.get(shape.module)!, signature.site);
  }
  const own = enumerableKeys(object);
  if (ordered && !keys.every((key, index) => own[index] === key)) return false;
  return (!extras || own.every((key) => keys.includes(key) || extras.includes(key))) && !isFromElsewhere(object, shape);
}

/** It is known which functions each start-up step called. */
function isFromElsewhere(object: object, { module: id, site, rounds }: ShapePlan): boolean {
  const [owner, module] = [imageOf(object)?.owner, registry.modules.get(id)];
  if (!owner || !module || rounds.length > 0) return false;
  const records = [owner, ...recordsWithin(owner.deeds.children)];
  return !records.some(
    ({ run, deeds }) => deeds.calls.has(callKey(module, site)) || (run.module === module && run.site === site),
  );
}

export interface Sorted {
  sure: object[];
  doubtful: object[];
  doubt: string;
}

/** `heap` is every object there is. */
export function sortPlainObjects(shape: ShapePlan, heap: object[], plain: object[]): Sorted {
  const pattern = shape.pattern!;
  const fitting = plain.filter((object) => fits(object, pattern, shape));
  const isConverted = shape.rounds.length > 0;
  const doubt = isConverted ? undefined : pattern.doubt;
  if (pattern.signature || (!doubt && pattern.extras && pattern.keys.length >= DISTINCTIVE))
    return { sure: fitting, doubtful: [], doubt: '' };
  const held = reachable(fitting, everythingOfTheProgram(heap));
  if (doubt) return { sure: [], doubtful: [...held], doubt };
  const hidden = isConverted ? [] : fitting.filter((object) => !held.has(object));
  return { sure: [...held], doubtful: hidden, doubt: 'no variable of the program leads there' };
}

/** Its closures and instances are the program's, whoever holds them. */
function* everythingOfTheProgram(heap: object[]): Generator<unknown> {
  yield* programRoots();
  for (const object of heap)
    if (typeof object === 'function' || classOfPrototype(Reflect.getPrototypeOf(object)!)) yield object;
}
