// Moves objects to another class.
import { classOfPrototype, type LiveClass } from '../../core/classes.js';
import { FACTS } from '../../core/scope.js';
import type { Callable } from '../../core/values.js';
import { type FieldLayout, ownKeys, PROTOTYPE_FIELD } from '../../heap/fields.js';
import { ABSENT } from '../../heap/slots.js';
import { FLAG } from '../../record/tracer.js';
import { chainOf } from '../find-constructors.js';
import type { Edits } from './edits.js';

/**
 * Gives an existing object a class's private fields, which only the constructor can do. The constructor is called with
 * a parent that returns the object, and its guard returns before any of its own code runs.
 */
function brand({ value, scope }: LiveClass, object: object): void {
  const { unit } = scope[FACTS];
  const flags = unit.flags.slice();
  const made = unit.made.slice();
  const parent: object = Object.getPrototypeOf(value);
  const properties = Object.getOwnPropertyDescriptors(object);
  unit.flags.fill(FLAG.adopting);
  unit.next = (_, bridge) => (bridge as Callable)([]);
  Object.setPrototypeOf(value, function () {
    return object;
  });
  try {
    Reflect.construct(value, []);
  } finally {
    Object.setPrototypeOf(value, parent);
    unit.flags.set(flags);
    unit.made.set(made);
    for (const key of ownKeys(object).reverse()) if (!(key in properties)) Reflect.deleteProperty(object, key);
    Object.defineProperties(object, properties);
  }
}

/** Returns why the object cannot move, if it cannot. Private fields of the same name keep their values. */
export function move(
  object: object,
  from: FieldLayout,
  to: FieldLayout,
  edits: Edits,
  kind: number,
): string | undefined {
  const name = `\`${(to.prototype as object).constructor.name}\``;
  const classes = [...chainOf(to.prototype)].flatMap((link) => classOfPrototype(link) ?? []);
  const lacking = classes.filter((each) => each.brand && !each.privateField(each.brand).has(object));
  if (!Object.isExtensible(object)) return `${name} while frozen or sealed`;
  if (lacking.some(({ value }) => Object.getPrototypeOf(value) === Function.prototype))
    return `${name}, which has private fields that only its own constructor can give`;
  for (const each of lacking) brand(each, object);
  if (Reflect.getPrototypeOf(object) !== to.prototype) edits.set(object, PROTOTYPE_FIELD, to.prototype, kind);
  for (const [key, field] of from.privates) {
    const value = field.read(object);
    const target = to.privates.get(key);
    if (value !== ABSENT && target && target.read(object) !== value) edits.set(object, target, value, kind);
  }
  return undefined;
}
