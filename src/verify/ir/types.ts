// The types of the intermediate form. A type is a union of atoms.
import type { ClassDeclaration } from './declarations.js';

export type Primitive = 'undefined' | 'null' | 'boolean' | 'number' | 'bigint' | 'string';
export type LiteralValue = boolean | number | bigint | string;

export interface FieldType {
  type: Type;
  isReadonly: boolean;
  isOptional?: boolean;
}

/** The fields of a record type or a class. Their types may refer to its type parameters, and to itself. */
export interface ObjectType {
  id: string;
  parameters: string[];
  fields(): Map<string, FieldType>;
  isTuple?: boolean;
  declaration?: ClassDeclaration;
}

/** One member of a union type. */
export type Atom =
  | { kind: Primitive; literal?: LiteralValue }
  /** `args` is `[item]` for an array or Set, `[key, value]` for a Map, and `[result]` for a function or promise. */
  | { kind: 'array' | 'map' | 'set' | 'promise' | 'function'; args: Type[]; isReadonly?: boolean }
  | { kind: 'object'; shape: ObjectType; args: Type[] }
  /**
   * An object of unknown structure. `isUnread` means that the source gives it a type which the verifier does not
   * understand.
   */
  | { kind: 'opaque'; isUnread?: boolean }
  | { kind: 'parameter'; name: string };

export type Type = Atom[];
/** What each type parameter stands for. */
export type Bindings = ReadonlyMap<string, Type>;

export const PRIMITIVES: Primitive[] = ['undefined', 'null', 'boolean', 'number', 'bigint', 'string'];
export const [UNDEFINED, NULL, BOOLEAN, NUMBER, BIGINT, STRING] = PRIMITIVES.map((kind): Type => [{ kind }]);
export const OPAQUE: Atom = { kind: 'opaque' };
export const ANY: Type = [...PRIMITIVES.map((kind) => ({ kind })), OPAQUE];
export const UNREAD_OBJECT: Atom = { kind: 'opaque', isUnread: true };
/** A type that the verifier does not understand. It is like `any`, except that no test input can be made for it. */
export const UNREAD: Type = [...ANY.slice(0, -1), UNREAD_OBJECT];
export const isUnread = (atom: Atom): boolean => atom.kind === 'opaque' && atom.isUnread === true;

export function isPrimitive(atom: Atom): atom is Extract<Atom, { kind: Primitive }> {
  return PRIMITIVES.some((kind) => kind === atom.kind);
}

export const isReference = (atom: Atom): boolean => !isPrimitive(atom) && atom.kind !== 'parameter';
export const isContainer = ({ kind }: Atom): boolean => kind === 'array' || kind === 'map' || kind === 'set';
export const argumentsOf = (atom: Atom): Type[] => ('args' in atom ? atom.args : []);
export const classOf = (atom: Atom): ClassDeclaration | undefined =>
  atom.kind === 'object' ? atom.shape.declaration : undefined;

export function atomText(atom: Atom): string {
  if (isPrimitive(atom))
    return atom.literal === undefined
      ? atom.kind
      : typeof atom.literal === 'string'
        ? JSON.stringify(atom.literal)
        : String(atom.literal);
  if (atom.kind === 'opaque' || atom.kind === 'parameter')
    return atom.kind === 'parameter' ? atom.name : atom.isUnread ? 'an unknown type' : 'object';
  const name =
    atom.kind === 'object'
      ? atom.shape.id
      : `${atom.isReadonly ? 'Readonly' : ''}${atom.kind[0].toUpperCase()}${atom.kind.slice(1)}`;
  return atom.args.length > 0 ? `${name}<${atom.args.map(typeText).join(', ')}>` : name;
}

export function typeText(type: Type): string {
  return type.map(atomText).sort().join(' | ') || 'never';
}

export function union(...types: Type[]): Type {
  const atoms = [...new Map(types.flat().map((atom) => [atomText(atom), atom])).values()];
  const isCovered = (atom: Atom): boolean =>
    isPrimitive(atom) &&
    atom.literal !== undefined &&
    atoms.some((other) => other.kind === atom.kind && isPrimitive(other) && other.literal === undefined);
  return atoms.filter((atom) => !isCovered(atom));
}

export function substitute(type: Type, bindings: Bindings): Type {
  if (bindings.size === 0) return type;
  const inAtom = (atom: Atom): Type => {
    if (atom.kind === 'parameter') return bindings.get(atom.name) ?? [atom];
    return ['args' in atom ? { ...atom, args: atom.args.map((each) => substitute(each, bindings)) } : atom];
  };
  return union(...type.map(inAtom));
}

export function bindingsOf(atom: Atom): Bindings {
  return new Map(
    atom.kind === 'object' ? atom.shape.parameters.map((name, index) => [name, atom.args[index] ?? ANY]) : [],
  );
}

export function fieldsOf(atom: Atom): Map<string, FieldType> {
  const bindings = bindingsOf(atom);
  const fields = atom.kind === 'object' ? [...atom.shape.fields()] : [];
  return new Map(fields.map(([name, field]) => [name, { ...field, type: substitute(field.type, bindings) }]));
}

export function recordOf(fields: Map<string, FieldType>, isTuple = false): Atom {
  const id = `{ ${[...fields].map(([name, { type }]) => `${name}: ${typeText(type)}`).join('; ')} }`;
  return { kind: 'object', shape: { id, parameters: [], fields: () => fields, isTuple }, args: [] };
}

/** Whether the type, or the type of any field or item inside it, has an atom that passes the test. */
export function reaches(type: Type, test: (atom: Atom) => boolean, seen = new Set<string>()): boolean {
  return type.some((atom) => {
    const key = atom.kind === 'object' ? atom.shape.id : undefined;
    if (test(atom) || argumentsOf(atom).some((each) => reaches(each, test, seen))) return true;
    return (
      key !== undefined &&
      seen.size < seen.add(key).size &&
      [...fieldsOf(atom).values()].some((field) => reaches(field.type, test, seen))
    );
  });
}
