// Reads `Partial`, `Pick`, `Omit`, and a `Record` with literal keys, as plain record types.
import {
  type Atom,
  classOf,
  type FieldType,
  fieldsOf,
  isPrimitive,
  type Type,
  typeText,
  UNDEFINED,
  union,
} from './types.js';

type FieldTypes = [string, FieldType][];

function keysIn(type: Type = []): string[] | undefined {
  const keys = type.map((atom) => (isPrimitive(atom) ? atom.literal : undefined));
  return keys.length > 0 && keys.every((key): key is string => typeof key === 'string' && !(key in {}))
    ? keys
    : undefined;
}

const isRecord = (type: Type = []): boolean =>
  type.length === 1 && type[0].kind === 'object' && !classOf(type[0]) && !type[0].shape.isTuple;

/** The fields are read lazily, since a record type may refer to itself. */
function fieldsFor(name: string, [first, second]: Type[]): (() => FieldTypes) | undefined {
  const keys = keysIn(name === 'Record' ? first : second);
  const all = (): FieldTypes => [...fieldsOf(first[0])];
  if (name === 'Record') return keys && second && (() => keys.map((key) => [key, { type: second, isReadonly: false }]));
  if (!isRecord(first)) return undefined;
  if (name === 'Partial')
    return () => all().map(([key, field]) => [key, { ...field, type: union(field.type, UNDEFINED), isOptional: true }]);
  return keys && /^(?:Pick|Omit)$/.test(name)
    ? () => all().filter(([key]) => keys.includes(key) === (name === 'Pick'))
    : undefined;
}

/** `parameters` are the type parameters in scope. */
export function mappedType(name: string, args: Type[], parameters: string[]): Type | undefined {
  const fields = fieldsFor(name, args);
  const own = parameters.map((each): Atom[] => [{ kind: 'parameter', name: each }]);
  return (
    fields && [
      {
        kind: 'object',
        shape: { id: `${name}<${args.map(typeText).join(', ')}>`, parameters, fields: () => new Map(fields()) },
        args: own,
      },
    ]
  );
}
