// Turns type annotations into the verifier's types. An annotation that it does not understand becomes `UNREAD`, of
// which nothing is assumed.
import type * as TS from 'oxc-parser';
import { type AnyFunction, childrenOf, nameOf, type Node, some } from '../../source/contracts/tree.js';
import { mappedType } from './mapped-types.js';
import type { Module } from './module.js';
import {
  ANY,
  type Atom,
  BIGINT,
  BOOLEAN,
  type FieldType,
  fieldsOf,
  type LiteralValue,
  NULL,
  NUMBER,
  type Primitive,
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

/** A built-in class such as `Date`. Wrappers such as `String` do not count, since a primitive has that type too. */
const isGlobalClass = (name: string): boolean =>
  typeof Reflect.get(globalThis, name) === 'function' && !/^(?:Object|String|Number|Boolean|BigInt|Symbol)$/.test(name);

/** A declaration that may have type parameters. */
type Generic = AnyFunction | TS.Class | TS.TSInterfaceDeclaration | TS.TSTypeAliasDeclaration;

/** Something that declares a field: a member of a class or an interface, or a constructor's `private name`. */
type FieldDeclaration = TS.PropertyDefinition | TS.TSPropertySignature | TS.TSMethodSignature | TS.BindingPattern;

/** The value of a literal such as `'a'` or `-1`. It is undefined for `null` and regular expressions too. */
export function literalValue(node: Node | null | undefined): LiteralValue | undefined {
  if (node?.type === 'UnaryExpression' && node.operator === '-') {
    const value = literalValue(node.argument);
    return typeof value === 'number' || typeof value === 'bigint' ? -value : undefined;
  }
  return node?.type === 'Literal' && !('regex' in node) ? (node.value ?? undefined) : undefined;
}

export const kindOfLiteral = (value: LiteralValue): Primitive => typeof value as Primitive;

export function stringIn(node: Node): string | undefined {
  return node.type === 'Literal' && typeof node.value === 'string' ? node.value : undefined;
}

/** The key of a property or a member, unless it has none or computes it at run time. */
export function keyOf(node: Node): string | undefined {
  if (!('key' in node && 'computed' in node)) return undefined;
  const { key, computed } = node;
  if (key.type === 'Literal') return String(key.value);
  return computed ? undefined : key.type === 'PrivateIdentifier' ? `#${key.name}` : nameOf(key);
}

/** `Box` for the type `Box<T>`, and `const` for `as const`. */
export function referencedName(type: TS.TSType): string | undefined {
  return type.type === 'TSTypeReference' ? nameOf(type.typeName) : undefined;
}

export function annotationOf(node: Node): TS.TSTypeAnnotation | undefined {
  return 'typeAnnotation' in node && node.typeAnnotation?.type === 'TSTypeAnnotation' ? node.typeAnnotation : undefined;
}

/** The operands of `|`, `&`, `^` or `~`, also in an assignment such as `|=`. */
function bitOperandsOf(node: Node): Node[] {
  if (!('operator' in node) || !/^(?:[|&^]=?|~)$/.test(node.operator)) return [];
  return childrenOf(node);
}

const hasKey = (member: TS.TSSignature): member is TS.TSPropertySignature | TS.TSMethodSignature =>
  keyOf(member) !== undefined;

export function lazily<T>(compute: () => T): () => T {
  let known: { value: T } | undefined;
  return () => (known ??= { value: compute() }).value;
}

export class TypeReader {
  readonly #module: Module;
  /** Maps each type parameter in scope to a unique name, such as `T of Stack`. */
  readonly #parameters: Map<string, string>;
  readonly #expanding: Node[];

  constructor(module: Module, parameters = new Map<string, string>(), expanding: Node[] = []) {
    this.#module = module;
    this.#parameters = parameters;
    this.#expanding = expanding;
  }

  /** A reader that also knows the type parameters of `node`. */
  within(owner: string, node: Generic | undefined): TypeReader {
    if (!node) return this;
    const own = (node.typeParameters?.params ?? []).map(({ name: { name } }): [string, string] => [
      name,
      `${name} of ${owner}`,
    ]);
    return new TypeReader(this.#module, new Map([...this.#parameters, ...own]), [...this.#expanding, node]);
  }

  get names(): string[] {
    return [...this.#parameters.values()];
  }

  annotation(node: TS.TSTypeAnnotation | null | undefined): Type | undefined {
    return node ? this.read(node.typeAnnotation) : undefined;
  }

  arguments(node: TS.TSTypeParameterInstantiation | null | undefined): Type[] {
    return node?.params.map((each) => this.read(each)) ?? [];
  }

  read(node: Node): Type {
    switch (node.type) {
      case 'TSUnionType':
        return union(...node.types.map((each) => this.read(each)));
      case 'TSArrayType':
        return [{ kind: 'array', args: [this.read(node.elementType)] }];
      case 'TSTypeOperator':
        return node.operator === 'readonly' ? this.read(node.typeAnnotation).map(readonly) : UNREAD;
      case 'TSLiteralType': {
        const value = literalValue(node.literal);
        return value === undefined ? UNREAD : typeOfLiteral(value);
      }
      case 'TSTypeLiteral':
        return this.record(undefined, node.members);
      case 'TSTupleType':
        return this.#tuple(node.elementTypes);
      case 'TSFunctionType':
        return this.#function(node);
      case 'TSTypePredicate':
        return node.asserts ? UNDEFINED : BOOLEAN;
      case 'TSTypeReference':
        return node.typeName.type === 'Identifier'
          ? this.named(node.typeName.name, this.arguments(node.typeArguments))
          : UNREAD;
      default:
        return KEYWORDS[node.type] ?? UNREAD;
    }
  }

  /** TypeScript accepts any function where one that returns `void` is expected, so its result may be anything. */
  #function({ returnType }: TS.TSFunctionType | TS.TSMethodSignature): Type {
    const isIgnored = !returnType || returnType.typeAnnotation.type === 'TSVoidKeyword';
    return [{ kind: 'function', args: [isIgnored ? ANY : this.read(returnType.typeAnnotation)] }];
  }

  /** Whether the enum is used as bit flags. `A | B` has the enum's type too, so it may then be any number. */
  #isFlags(name: string): boolean {
    const isMember = (node: Node): boolean => node.type === 'MemberExpression' && nameOf(node.object) === name;
    const combines = (node: Node): boolean => bitOperandsOf(node).some(isMember);
    return this.#module.project.modules.some(({ program }) => some(program, combines));
  }

  #tuple(written: TS.TSTupleElement[]): Type {
    const isOpenEnded = (each: TS.TSTupleElement): boolean =>
      each.type === 'TSNamedTupleMember' ? each.optional : each.type === 'TSRestType' || each.type === 'TSOptionalType';
    if (written.some(isOpenEnded)) return [UNREAD_OBJECT];
    const items = written.map((each) => (each.type === 'TSNamedTupleMember' ? each.elementType : each));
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
        args: Array.from({ length: count }, (_, index) => args[index] ?? ANY),
        isReadonly: name.startsWith('Readonly'),
      },
    ];
  }

  /**
   * Expands an interface or alias. Fields are read lazily, so only an alias such as `type A = A[]` could recurse
   * without end.
   */
  #declared(
    name: string,
    node: TS.TSInterfaceDeclaration | TS.TSTypeAliasDeclaration,
    module: Module,
    args: Type[],
  ): Type {
    if (this.#expanding.includes(node)) return UNREAD;
    const reader = new TypeReader(module, new Map(), this.#expanding).within(name, node);
    const type =
      node.type === 'TSInterfaceDeclaration'
        ? reader.record(module.qualified(name), node.body.body, node.extends)
        : node.typeAnnotation.type === 'TSTypeLiteral'
          ? reader.record(module.qualified(name), node.typeAnnotation.members)
          : reader.read(node.typeAnnotation);
    return substitute(type, new Map(reader.names.map((each, index) => [each, args[index] ?? ANY])));
  }

  record(name: string | undefined, members: TS.TSSignature[], parents: TS.TSInterfaceHeritage[] = []): Type {
    if (members.length + parents.length === 0) return UNREAD;
    if (!members.every(hasKey)) return [UNREAD_OBJECT];
    // Strings and arrays fit `{ length: number }` too, and every object has a property such as `toString`.
    const required = members.filter(({ optional }) => !optional).map(keyOf);
    if (parents.length === 0 && required.join() === 'length') return UNREAD;
    if (members.some((member) => member.optional && keyOf(member)! in {})) return [UNREAD_OBJECT];
    const reader = new TypeReader(this.#module, this.#parameters);
    const inherited = (): [string, FieldType][] =>
      parents.flatMap(({ expression, typeArguments }) =>
        (expression.type === 'Identifier'
          ? reader.named(expression.name, reader.arguments(typeArguments))
          : UNREAD
        ).flatMap((atom) => [...fieldsOf(atom)]),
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

  field(member: FieldDeclaration): FieldType {
    const isMethod = member.type === 'TSMethodSignature';
    const type = isMethod ? this.#function(member) : (this.annotation(member.typeAnnotation) ?? ANY);
    return {
      type: member.optional ? union(type, UNDEFINED) : type,
      isReadonly: isMethod || ('readonly' in member && member.readonly === true),
      isOptional: member.optional === true,
    };
  }
}

export function typeOfLiteral(value: LiteralValue): Type {
  return [{ kind: kindOfLiteral(value), literal: value }];
}

function readonly(atom: Atom): Atom {
  return atom.kind === 'array' || atom.kind === 'map' || atom.kind === 'set' ? { ...atom, isReadonly: true } : atom;
}
