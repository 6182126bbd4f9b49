// Reads types and constant expressions from syntax.
import type { Node } from 'oxc-parser';
import type { SymbolScope } from './scope.js';
import type { Constant, MetadataKind, TypeOutline } from './symbols.js';

const KINDS: Partial<Record<Node['type'], MetadataKind | 'nullish'>> = {
  TSAnyKeyword: 'Object',
  TSArrayType: 'Array',
  TSBigIntKeyword: 'BigInt',
  TSBooleanKeyword: 'Boolean',
  TSFunctionType: 'Function',
  TSNullKeyword: 'nullish',
  TSNumberKeyword: 'Number',
  TSObjectKeyword: 'Object',
  TSStringKeyword: 'String',
  TSSymbolKeyword: 'Symbol',
  TSTemplateLiteralType: 'String',
  TSTupleType: 'Array',
  TSUndefinedKeyword: 'nullish',
  TSUnknownKeyword: 'Object',
  TSVoidKeyword: 'void 0',
};

export function unparenthesized(type: Node): Node {
  return type.type === 'TSParenthesizedType' ? unparenthesized(type.typeAnnotation) : type;
}

function kindOfLiteral(node: Node): MetadataKind {
  if (node.type === 'UnaryExpression') return kindOfLiteral(node.argument);
  if (node.type !== 'Literal' || typeof node.value === 'string') return 'String';
  if (typeof node.value === 'boolean') return 'Boolean';
  return typeof node.value === 'number' ? 'Number' : 'BigInt';
}

/** The kind of a type, if its syntax alone decides that, as for `string` or `T[]`. */
export function evidentKind(type: Node): MetadataKind | 'nullish' | undefined {
  if (type.type === 'TSTypeOperator' && type.operator === 'readonly') return 'Array';
  return type.type === 'TSLiteralType' ? kindOfLiteral(type.literal) : KINDS[type.type];
}

const isCallable = (members: Node[]): boolean => members.some(({ type }) => type === 'TSCallSignatureDeclaration');

function shapeOfType(written: Node, scope: SymbolScope): TypeOutline {
  const type = unparenthesized(written);
  if (type.type === 'TSTypeLiteral') return isCallable(type.members) ? 'Function' : 'Object';
  if (type.type === 'TSUnionType') return { union: type.types.map((each) => shapeOfType(each, scope)) };
  if (type.type === 'TSTypeReference' && !type.typeArguments) return scope.refer(type.typeName, 'type') ?? 'computed';
  return evidentKind(type) ?? 'computed';
}

/** The shape of an alias, an interface or a type parameter. */
export function shapeOf(node: Node, scope: SymbolScope): TypeOutline {
  if (node.type === 'TSTypeAliasDeclaration') return shapeOfType(node.typeAnnotation, scope);
  if (node.type === 'TSTypeParameter' && node.constraint) return { constraint: shapeOfType(node.constraint, scope) };
  if (node.type !== 'TSInterfaceDeclaration') return 'Object';
  if (isCallable(node.body.body)) return 'Function';
  return { bases: node.extends.flatMap(({ expression }) => scope.refer(expression, 'type') ?? []) };
}

/** Deeper expressions are left for run time. */
const MAX_DEPTH = 100;

export function constantOf(node: Node, scope: SymbolScope, depth = 0): Constant | undefined {
  const applied = (operator: string, nodes: Node[]): Constant | undefined => {
    const operands = nodes.flatMap((each) => constantOf(each, scope, depth + 1) ?? []);
    return operands.length === nodes.length ? { operator, operands } : undefined;
  };
  if (depth > MAX_DEPTH) return undefined;
  switch (node.type) {
    case 'Literal':
      if (typeof node.value === 'string') return node.value;
      return typeof node.value === 'number' && Number.isFinite(node.value) ? node.value : undefined;
    case 'TemplateElement':
      return node.value.cooked ?? undefined;
    case 'TemplateLiteral':
      return applied(
        '`',
        [...node.quasis, ...node.expressions].sort((a, b) => a.start - b.start),
      );
    case 'ParenthesizedExpression':
      return constantOf(node.expression, scope, depth + 1);
    case 'UnaryExpression':
      return applied(node.operator, [node.argument]);
    case 'BinaryExpression':
      return applied(node.operator, [node.left, node.right]);
    default:
      return scope.refer(node, node.type === 'Identifier' ? 'value' : 'namespace');
  }
}
