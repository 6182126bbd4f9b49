// Decides when a value of one type may be used as another. This is stricter than TypeScript: whatever can be written
// must have the same type in both.
import {
  argumentsOf,
  type Atom,
  atomText,
  classOf,
  fieldsOf,
  isPrimitive,
  isReference,
  type Type,
  union,
} from './types.js';

/** The limit on the pairs of object types that one comparison looks at. Beyond it, the types are taken not to fit. */
const MAX_ASSUMED = 200;

function isSubtype(a: Type, b: Type, assumed: Set<string>): boolean {
  return a.every((atom) => b.some((other) => fits(atom, other, assumed)));
}

function isCompatible(a: Type, b: Type, isReadonly: boolean | undefined, assumed: Set<string>): boolean {
  return isSubtype(a, b, assumed) && (isReadonly || isSubtype(b, a, assumed));
}

function objectFits(atom: Atom, target: Atom, assumed: Set<string>): boolean {
  const key = `${atomText(atom)} ${atomText(target)}`;
  const own = fieldsOf(atom);
  const wanted = fieldsOf(target);
  const parent = classOf(target);
  if (assumed.has(key)) return true;
  if (
    parent
      ? !classOf(atom)?.ancestors.includes(parent)
      : 'shape' in atom && 'shape' in target && !atom.shape.isTuple !== !target.shape.isTuple
  )
    return false;
  assumed.add(key);
  return (
    assumed.size < MAX_ASSUMED &&
    [...wanted].every(([name, { type, isReadonly }]) => {
      const field = own.get(name);
      return field !== undefined && isCompatible(field.type, type, isReadonly, assumed);
    })
  );
}

/** Whether a value of `atom` can safely be used as `target`, also for writes. */
export function fits(atom: Atom, target: Atom, assumed = new Set<string>()): boolean {
  if (target.kind === 'opaque') return isReference(atom);
  if (atom.kind !== target.kind) return false;
  if (isPrimitive(target))
    return target.literal === undefined || (isPrimitive(atom) && target.literal === atom.literal);
  if (target.kind === 'parameter') return atomText(atom) === target.name;
  if (target.kind === 'object') return objectFits(atom, target, assumed);
  const isReadonly = target.isReadonly || target.kind === 'promise' || target.kind === 'function';
  return argumentsOf(atom).every((each, index) => isCompatible(each, target.args[index], isReadonly, assumed));
}

/**
 * Assignability as in TypeScript, with classes compared by name. `fills` says which fields of a record type a migration
 * supplies: the `missing` ones, or `all`.
 */
export function isAssignable(
  from: Type,
  to: Type,
  fills: (record: Atom) => 'missing' | 'all' | undefined = () => undefined,
  depth = 0,
): boolean {
  const goesOn = (a: Type, b: Type): boolean => depth > 3 || isAssignable(a, b, fills, depth + 1);
  const becomes = (a: Atom, b: Atom): boolean => {
    if (a.kind !== b.kind || !('args' in a)) return fits(a, b);
    const wanted = classOf(b);
    if (wanted) return classOf(a)?.ancestors.some(({ name }) => name === wanted.name) === true;
    if (a.kind !== 'object') return a.args.every((each, index) => goesOn(each, argumentsOf(b)[index]));
    const own = fieldsOf(a);
    return (
      fills(b) === 'all' ||
      [...fieldsOf(b)].every(([name, { type, isOptional }]) => {
        const field = own.get(name);
        return field ? goesOn(field.type, type) : isOptional || fills(b);
      })
    );
  };
  return from.every((a) => to.some((b) => becomes(a, b)));
}

/** Infers the type parameters in `declared` from the type that is passed for it. */
export function inferBindings(declared: Type, actual: Type, bindings: Map<string, Type>, depth = 0): void {
  const rest = actual.filter(
    (atom) => !declared.some((other) => other.kind === atom.kind && other.kind !== 'parameter'),
  );
  for (const atom of declared) {
    const found = atom.kind === 'parameter' && bindings.get(atom.name);
    if (found) bindings.set(atom.name, union(found, rest));
    const given = actual.find(({ kind }) => kind === atom.kind);
    if (!given || depth > 4) continue;
    if (atom.kind !== 'object')
      argumentsOf(atom).forEach((each, index) => inferBindings(each, argumentsOf(given)[index], bindings, depth + 1));
    for (const [name, { type }] of fieldsOf(atom))
      inferBindings(type, fieldsOf(given).get(name)?.type ?? [], bindings, depth + 1);
  }
}
