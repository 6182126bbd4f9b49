// Where each field or variable of the new version gets its value from, before any converter runs. docs/migrations.md has the rules.
import type { ClassDeclaration } from '../ir/declarations.js';
import type { Module } from '../ir/module.js';
import { keyOf } from '../ir/read-types.js';
import { fits } from '../ir/subtyping.js';
import { type Atom, argumentsOf, classOf, fieldsOf, isContainer, reaches, type Type } from '../ir/types.js';
import type { Machine } from '../logic/machine.js';
import { allocate, initialise } from '../logic/objects.js';
import { freshValue } from '../logic/typing.js';
import { referenceTo, type SymbolicValue } from '../logic/values.js';
import { type Node, some } from '../../source/contracts/syntax.js';
import { shapeOf } from '../ir/units.js';

export interface ValueSource {
  name: string;
  type: Type;
  /** The old one that it continues. */
  from: string | undefined;
  /** Its initial value, if it may get that: it is new, or it now starts differently. */
  initial: { module: Module; owner?: ClassDeclaration; node: Node } | undefined;
}

export const plainName = (name: string): string => name.replace(/ of .*/, '');
export const hasInstances = (type: Type): boolean => reaches(type, (atom) => classOf(atom)?.node !== undefined);

/** From a declaration, or from a statement of the constructor that needs none of its variables. */
function initialOf(atom: Atom, name: string): ValueSource['initial'] {
  for (const owner of classOf(atom)?.ancestors.filter(({ node }) => node) ?? []) {
    const declared = owner.members.find(
      (each) => each.type === 'PropertyDefinition' && !each.static && owner.keyFor(keyOf(each) ?? '') === name,
    )?.value;
    const constructor = owner.methods.get('constructor')!.facts.node;
    const isTarget = ({ type, left }: Node): boolean =>
      type === 'AssignmentExpression' &&
      left.object?.type === 'ThisExpression' &&
      left.property.name === plainName(name).replace('#', '');
    const assigned = constructor?.body?.body
      .map(({ expression }: Node) => expression)
      .findLast((each?: Node) => each && isTarget(each))?.right;
    const isClosed =
      assigned &&
      !some(
        assigned,
        ({ type, name: used }) =>
          type === 'Identifier' && constructor!.params.some((each: Node) => some(each, (part) => part.name === used)),
      );
    if (declared || assigned)
      return assigned && !isClosed ? undefined : { module: owner.module!, owner, node: assigned ?? declared };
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

/** Instances inside it have been converted by themselves, so only their type and invariants are known, and how many there are. */
export function carried(m: Machine, value: SymbolicValue, type: Type): SymbolicValue {
  return m.cases(value, (each) => {
    const { atom, term } = each;
    const successor = type.find(
      (other) => other.kind === atom.kind && (isContainer(atom) || classOf(other)?.name === classOf(atom)?.name),
    );
    if (!isContainer(atom) || !successor)
      return hasInstances([atom]) && successor && isAlike([atom], [successor])
        ? freshValue(m, 'converted', [successor])
        : [each];
    if (!isAlike([atom], [successor])) return [each];
    const object = allocate(m, successor);
    const { heap } = m.state;
    const isKnown = (key: string): boolean =>
      !hasInstances(argumentsOf(atom).at(key === 'has' ? 0 : -1)!) || key === 'length' || key === 'size';
    for (const key of ['items', 'length', 'has', 'values', 'size'].filter(isKnown))
      initialise(m, key, object, heap.get(key, term!));
    return referenceTo(object, successor);
  });
}

/** Whether the old type becomes the new one by no more than its instances being converted. */
function isAlike(old: Type, next: Type, depth = 0): boolean {
  const becomes = (a: Atom, b: Atom): boolean => {
    if (!hasInstances([a]) || a.kind !== b.kind || depth > 4) return fits(a, b);
    if (classOf(a) || classOf(b)) return classOf(a)?.name === classOf(b)?.name;
    if (a.kind !== 'object') return argumentsOf(a).every((each, i) => isAlike(each, argumentsOf(b)[i], depth + 1));
    return [...fieldsOf(b)].every(
      ([name, { type }]) => fieldsOf(a).has(name) && isAlike(fieldsOf(a).get(name)!.type, type, depth + 1),
    );
  };
  return old.every((a) => next.some((b) => becomes(a, b)));
}
