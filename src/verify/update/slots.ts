// Where each field or variable of the new version gets its value from, before any converter runs. docs/migrations.md has the rules.
import {
  type AnyFunction,
  isField,
  nameOf,
  type Node,
  propertyName,
  some,
  statementsOf,
} from '../../source/contracts/tree.js';
import type { ClassDeclaration } from '../ir/declarations.js';
import type { Module } from '../ir/module.js';
import { keyOf } from '../ir/read-types.js';
import { fits } from '../ir/subtyping.js';
import { type Atom, argumentsOf, classOf, fieldsOf, isContainer, reaches, type Type } from '../ir/types.js';
import { shapeOf } from '../ir/units.js';
import type { Machine } from '../logic/machine/machine.js';
import { allocate, initialise } from '../logic/objects.js';
import { freshValue } from '../logic/typing.js';
import { referenceTo, type SymbolicValue } from '../logic/values.js';

/** The expression that gives a field or variable its first value, and where it stands. */
export interface InitialValue {
  module: Module;
  owner?: ClassDeclaration;
  node: Node;
}

/** A field or variable of the new version, and where its value comes from. */
export interface ValueSource {
  name: string;
  type: Type;
  /** The old field or variable whose value it keeps. */
  from: string | undefined;
  /** Its initialiser, if the update may run that: when the field or variable is new, or the initialiser has changed. */
  initial: InitialValue | undefined;
}

export const plainName = (name: string): string => name.replace(/ of .*/, '');
export const hasInstances = (type: Type): boolean => reaches(type, (atom) => classOf(atom)?.node !== undefined);

/** The value in the constructor's last statement of the form `this.name = value`. */
function assignedIn(constructor: AnyFunction, name: string): Node | undefined {
  return (constructor.body ? statementsOf(constructor.body) : [])
    .map((each) => (each.type === 'ExpressionStatement' ? each.expression : undefined))
    .filter((each) => each?.type === 'AssignmentExpression')
    .findLast(
      ({ left }) =>
        left.type === 'MemberExpression' && left.object.type === 'ThisExpression' && propertyName(left) === name,
    )?.right;
}

const usesParameters = (value: Node, { params }: AnyFunction): boolean =>
  some(
    value,
    (used) => used.type === 'Identifier' && params.some((each) => some(each, (part) => nameOf(part) === used.name)),
  );

/** A field's initial value: from its declaration, or from an assignment in the constructor that uses no parameter. */
function initialOf(atom: Atom, name: string): ValueSource['initial'] {
  for (const owner of classOf(atom)?.ancestors ?? []) {
    const { module } = owner;
    if (!module) continue;
    const constructor = owner.methods.get('constructor')?.facts.node;
    const assigned = constructor && assignedIn(constructor, plainName(name).replace('#', ''));
    if (assigned) return usesParameters(assigned, constructor) ? undefined : { module, owner, node: assigned };
    const field = owner.members
      .filter(isField)
      .find((each) => !each.static && owner.keyFor(keyOf(each) ?? '') === name);
    if (field?.value) return { module, owner, node: field.value };
  }
  return undefined;
}

/** `nameNow` gives an old field's name after the renames. */
export function slotsOf(old: Atom, next: Atom, nameNow: (field: string) => string): ValueSource[] {
  const before = [...fieldsOf(old).keys()];
  const after = [...fieldsOf(next)];
  const stem = (name: string): string => plainName(name).replace(/^[#_]/, '');
  const isGone = (name: string): boolean => !after.some(([each]) => plainName(each) === nameNow(plainName(name)));
  return after.map(([name, { type }]) => {
    const from =
      before.find((each) => nameNow(plainName(each)) === plainName(name)) ??
      before.find((each) => isGone(each) && stem(each) === stem(name));
    const initial = initialOf(next, name);
    return {
      name,
      type,
      from,
      initial: from && shapeOf(initialOf(old, from)?.node) === shapeOf(initial?.node) ? undefined : initial,
    };
  });
}

/**
 * A kept value in the new version. Instances inside it are converted separately, so only their type, invariants and
 * number are known.
 */
export function carried(m: Machine, value: SymbolicValue, type: Type): SymbolicValue {
  return m.paths.cases(value, (each) => {
    const { atom, term } = each;
    const successor = type.find(
      (other) => other.kind === atom.kind && (isContainer(atom) || classOf(other)?.name === classOf(atom)?.name),
    );
    if (!term || !isContainer(atom) || !successor)
      return hasInstances([atom]) && successor && isAlike([atom], [successor])
        ? freshValue(m, 'converted', [successor])
        : [each];
    if (!isAlike([atom], [successor])) return [each];
    const object = allocate(m, successor);
    const { heap } = m.paths.state;
    const isKnown = (key: string): boolean =>
      !hasInstances(argumentsOf(atom).at(key === 'has' ? 0 : -1)!) || key === 'length' || key === 'size';
    for (const key of ['items', 'length', 'has', 'values', 'size'].filter(isKnown))
      initialise(m, key, object, heap.get(key, term));
    return referenceTo(object, successor);
  });
}

/** Whether converting the instances inside the old type is enough to give the new type. */
function isAlike(old: Type, next: Type, depth = 0): boolean {
  const becomes = (a: Atom, b: Atom): boolean => {
    if (!hasInstances([a]) || a.kind !== b.kind || depth > 4) return fits(a, b);
    if (classOf(a) || classOf(b)) return classOf(a)?.name === classOf(b)?.name;
    if (a.kind !== 'object') return argumentsOf(a).every((each, i) => isAlike(each, argumentsOf(b)[i], depth + 1));
    return [...fieldsOf(b)].every(([name, { type }]) => {
      const field = fieldsOf(a).get(name);
      return field !== undefined && isAlike(field.type, type, depth + 1);
    });
  };
  return old.every((a) => next.some((b) => becomes(a, b)));
}
