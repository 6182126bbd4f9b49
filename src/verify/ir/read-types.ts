// Turns type annotations into types. What it does not know becomes `UNREAD`, which promises nothing.
import { mappedType } from './mapped-types.js';
import { type Node, some } from '../../source/contracts/syntax.js';
import type { Module } from './module.js';
import {
  ANY,
  type Atom,
  BIGINT,
  BOOLEAN,
  type FieldType,
  fieldsOf,
  NULL,
  NUMBER,
  OPAQUE,
  recordOf,
  type ObjectType,
  STRING,
  substitute,
  type Type,
  UNDEFINED,
  union,
  UNREAD,
  UNREAD_OBJECT,
} from './types.js';

const KEYWORDS: Record<string, Type> = {
  TSNumberKeyword: NUMBER,
  TSStringKeyword: STRING,
  TSBooleanKeyword: BOOLEAN,
  TSBigIntKeyword: BIGINT,
  TSNullKeyword: NULL,
  TSUndefinedKeyword: UNDEFINED,
  TSVoidKeyword: UNDEFINED,
  TSAnyKeyword: ANY,
  TSUnknownKeyword: ANY,
  TSNeverKeyword: [],
  TSObjectKeyword: [OPAQUE],
};
const CONTAINERS: Record<string, ['array' | 'map' | 'set' | 'promise', number]> = {
  Array: ['array', 1],
  Map: ['map', 2],
  Set: ['set', 1],
  Promise: ['promise', 1],
};

/** Such as `Date`. A primitive has the type of its wrapper too. */
const isGlobalClass = (name: string): boolean =>
  typeof Reflect.get(globalThis, name) === 'function' && !/^(?:Object|String|Number|Boolean|BigInt|Symbol)$/.test(name);

export function parametersOf(node: Node): string[] {
  return node.typeParameters?.params.map(({ name }: Node) => name.name) ?? [];
}

export function literalValue(node: Node | null | undefined): boolean | number | bigint | string | undefined {
  if (node?.type === 'UnaryExpression' && node.operator === '-')
    return ['number', 'bigint'].includes(typeof literalValue(node.argument))
      ? -(literalValue(node.argument) as number)
      : undefined;
  return node?.type === 'Literal' && !node.regex ? (node.value ?? undefined) : undefined;
}

export function keyOf({ key, computed }: Node): string | undefined {
  if (key.type === 'Literal') return String(key.value);
  return computed ? undefined : key.type === 'PrivateIdentifier' ? `#${key.name}` : key.name;
}

export function lazily<T>(compute: () => T): () => T {
  let known: { value: T } | undefined;
  return () => (known ??= { value: compute() }).value;
}

export class TypeReader {
  readonly #module: Module;
  /** The type parameters in scope, each with the name that tells it from others so called. */
  readonly #parameters: Map<string, string>;
  readonly #expanding: Node[];

  constructor(module: Module, parameters = new Map<string, string>(), expanding: Node[] = []) {
    this.#module = module;
    this.#parameters = parameters;
    this.#expanding = expanding;
  }

  within(owner: string, node: Node): TypeReader {
    const own = parametersOf(node).map((name): [string, string] => [name, `${name} of ${owner}`]);
    return new TypeReader(this.#module, new Map([...this.#parameters, ...own]), [...this.#expanding, node]);
  }

  get names(): string[] {
    return [...this.#parameters.values()];
  }

  annotation(node: Node | null | undefined): Type | undefined {
    return node ? this.read(node.typeAnnotation) : undefined;
  }

  arguments(node: Node | null | undefined): Type[] {
    return node?.params.map((each: Node) => this.read(each)) ?? [];
  }

  read(node: Node): Type {
    switch (node.type) {
      case 'TSUnionType':
        return union(...node.types.map((each: Node) => this.read(each)));
      case 'TSArrayType':
        return [{ kind: 'array', args: [this.read(node.elementType)] }];
      case 'TSTypeOperator':
        return node.operator === 'readonly' ? this.read(node.typeAnnotation).map(readonly) : UNREAD;
      case 'TSLiteralType':
        return literalValue(node.literal) === undefined ? UNREAD : typeOfLiteral(literalValue(node.literal)!);
      case 'TSTypeLiteral':
        return this.record(undefined, node.members);
      case 'TSTupleType':
        return this.#tuple(
          node.elementTypes.map((each: Node) => each.elementType ?? each),
          node.elementTypes,
        );
      case 'TSFunctionType':
        return this.#function(node);
      case 'TSTypePredicate':
        return node.asserts ? UNDEFINED : BOOLEAN;
      case 'TSTypeReference':
        return node.typeName.name ? this.named(node.typeName.name, this.arguments(node.typeArguments)) : UNREAD;
      default:
        return KEYWORDS[node.type] ?? UNREAD;
    }
  }

  /** Any function has the type of one that returns `void`. */
  #function({ returnType }: Node): Type {
    const isIgnored = !returnType || returnType.typeAnnotation.type === 'TSVoidKeyword';
    return [{ kind: 'function', args: [isIgnored ? ANY : this.annotation(returnType)!] }];
  }

  /** The members of an enum may be combined as bits, and the result has its type too. */
  #isFlags(name: string): boolean {
    const isMember = (node: Node | undefined): boolean => node?.object?.name === name;
    const combines = ({ operator, left, right, argument }: Node): boolean =>
      /^(?:[|&^]=?|~)$/.test(operator) && [left, right, argument].some(isMember);
    return this.#module.project.modules.some(({ program }) => some(program, combines));
  }

  #tuple(items: Node[], written: Node[]): Type {
    if (written.some(({ type, optional }) => optional || type === 'TSRestType' || type === 'TSOptionalType'))
      return [UNREAD_OBJECT];
    return [
      recordOf(
        new Map(items.map((item, index) => [String(index), { type: this.read(item), isReadonly: false }])),
        true,
      ),
    ];
  }

  named(name: string, args: Type[]): Type {
    const parameter = this.#parameters.get(name);
    if (parameter) return [{ kind: 'parameter', name: parameter }];
    const found = this.#module.lookupType(name);
    if (found?.kind === 'class') return [{ kind: 'object', shape: found.shape, args }];
    if (found?.kind === 'enum')
      return this.#isFlags(name) ? NUMBER : union(...[...found.members.values()].map(typeOfLiteral));
    if (found?.kind === 'type') return this.#declared(name, found.node, found.module, args);
    if (found) return UNREAD;
    if (name === 'Readonly') return (args[0] ?? ANY).map(readonly);
    const mapped = mappedType(name, args, this.names);
    if (mapped) return mapped;
    const [kind, count] = CONTAINERS[name.replace(/^Readonly/, '')] ?? [];
    if (!kind) return isGlobalClass(name) ? [UNREAD_OBJECT] : UNREAD;
    return [
      {
        kind,
        args: Array.from({ length: count! }, (_, index) => args[index] ?? ANY),
        isReadonly: name.startsWith('Readonly'),
      },
    ];
  }

  /** A record's fields are read later, so only an alias that holds itself without one can go round. */
  #declared(name: string, node: Node, module: Module, args: Type[]): Type {
    if (this.#expanding.includes(node)) return UNREAD;
    const reader = new TypeReader(module, new Map(), this.#expanding).within(name, node);
    const members =
      node.body?.body ?? (node.typeAnnotation.type === 'TSTypeLiteral' ? node.typeAnnotation.members : undefined);
    const type = members
      ? reader.record(module.qualified(name), members, node.extends ?? [])
      : reader.read(node.typeAnnotation);
    return substitute(type, new Map(reader.names.map((each, index) => [each, args[index] ?? ANY])));
  }

  record(name: string | undefined, members: Node[], parents: Node[] = []): Type {
    if (members.length + parents.length === 0) return UNREAD;
    if (members.some((member) => !member.key || keyOf(member) === undefined)) return [UNREAD_OBJECT];
    // A string or an array has a `length`, and each object has more than it was given.
    const required = members.filter(({ optional }) => !optional).map(keyOf);
    if (parents.length === 0 && required.join() === 'length') return UNREAD;
    if (members.some((member) => member.optional && keyOf(member)! in {})) return [UNREAD_OBJECT];
    const reader = new TypeReader(this.#module, this.#parameters);
    const inherited = (): [string, FieldType][] =>
      parents.flatMap(({ expression, typeArguments }) =>
        reader.named(expression.name, reader.arguments(typeArguments)).flatMap((atom) => [...fieldsOf(atom)]),
      );
    const fields = lazily(
      () =>
        new Map([
          ...inherited(),
          ...members.map((member): [string, FieldType] => [keyOf(member)!, reader.field(member)]),
        ]),
    );
    const written = members.map(({ start, end }) => this.#module.text.slice(start, end).replace(/[;,]$/, ''));
    const shape: ObjectType = {
      id: name ?? this.#module.qualified(`{ ${written.join('; ')} }`),
      parameters: this.names,
      fields,
    };
    return [{ kind: 'object', shape, args: shape.parameters.map((each) => [{ kind: 'parameter', name: each }]) }];
  }

  field(member: Node): FieldType {
    const isMethod = member.type === 'TSMethodSignature';
    const type = isMethod ? this.#function(member) : (this.annotation(member.typeAnnotation) ?? ANY);
    return {
      type: member.optional ? union(type, UNDEFINED) : type,
      isReadonly: isMethod || member.readonly === true,
      isOptional: member.optional === true,
    };
  }
}

export function typeOfLiteral(value: boolean | number | bigint | string): Type {
  return [{ kind: typeof value as 'number', literal: value }];
}

function readonly(atom: Atom): Atom {
  return atom.kind === 'array' || atom.kind === 'map' || atom.kind === 'set' ? { ...atom, isReadonly: true } : atom;
}
