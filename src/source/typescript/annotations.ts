// Finds the type annotations that `emitDecoratorMetadata` turns into values.
import type { Node } from 'oxc-parser';
import type * as oxc from 'oxc-parser';
import { evidentKind, unparenthesized } from './symbols/read-syntax.js';
import { nameOf, type SymbolScope } from './symbols/scope.js';
import type { MetadataKind, DottedName } from './symbols/symbols.js';

/**
 * A type as metadata sees it. `parts` are those of a union, intersection or conditional type: if they differ, the
 * metadata is `Object`.
 */
export type MetadataAnnotation = MetadataKind | 'nullish' | DottedName | { parts: MetadataAnnotation[] };

/** A decorated class or member, with the annotations for its `design:*` metadata. */
export interface Decorated {
  /** The end of its last decorator, or of the last one of its parameters. */
  at: number;
  type?: MetadataAnnotation;
  paramtypes?: MetadataAnnotation[];
  returntype?: MetadataAnnotation;
}

/** The `T` of a parameter or field that is declared as `name: T`. */
function annotatedType(node: Node): Node | undefined {
  const annotation = 'typeAnnotation' in node ? node.typeAnnotation : undefined;
  return annotation?.type === 'TSTypeAnnotation' ? annotation.typeAnnotation : undefined;
}

function combined(types: Node[], isIntersection: boolean, scope: SymbolScope): MetadataAnnotation {
  const parts = types.map(unparenthesized);
  if (isIntersection && parts.some(({ type }) => type === 'TSNeverKeyword')) return 'void 0';
  const neutral = isIntersection ? 'TSUnknownKeyword' : 'TSNeverKeyword';
  return { parts: parts.filter(({ type }) => type !== neutral).map((part) => annotationOf(part, scope)) };
}

function annotationOf(written: Node | undefined, scope: SymbolScope): MetadataAnnotation {
  if (!written) return 'Object';
  const type = unparenthesized(written);
  switch (type.type) {
    case 'TSTypeReference':
      return scope.refer(type.typeName, 'type') ?? 'Object';
    case 'TSUnionType':
    case 'TSIntersectionType':
      return combined(type.types, type.type === 'TSIntersectionType', scope);
    case 'TSConditionalType':
      return combined([type.trueType, type.falseType], false, scope);
    case 'TSTypePredicate':
      return type.asserts ? 'void 0' : 'Boolean';
    case 'TSConstructorType':
      return 'Function';
    case 'TSNeverKeyword':
      return 'void 0';
    default:
      return evidentKind(type) ?? 'Object';
  }
}

function typeOfParameter(node: Node): Node | undefined {
  if (node.type === 'TSParameterProperty') return typeOfParameter(node.parameter);
  if (node.type === 'AssignmentPattern') return typeOfParameter(node.left);
  const type = annotatedType(node);
  if (node.type !== 'RestElement') return type;
  if (type?.type === 'TSArrayType') return type.elementType;
  return type?.type === 'TSTypeReference' && type.typeArguments?.params.length === 1
    ? type.typeArguments.params[0]
    : undefined;
}

function paramtypesOf({ params }: oxc.Function, scope: SymbolScope): MetadataAnnotation[] {
  const real = params.filter((node) => node.type !== 'Identifier' || node.name !== 'this');
  return real.map((node) => annotationOf(typeOfParameter(node), scope));
}

function lastDecorator(owner: { decorators: oxc.Decorator[] }, method?: oxc.Function): number | undefined {
  const ofParameters = method?.params.flatMap((node) => node.decorators ?? []) ?? [];
  return (ofParameters.at(-1) ?? owner.decorators.at(-1))?.end;
}

function ofAccessor(
  member: oxc.MethodDefinition,
  methods: oxc.MethodDefinition[],
  scope: SymbolScope,
): Omit<Decorated, 'at'> {
  const pair = methods.filter(
    (other) => other === member || (other.static === member.static && nameOf(other.key) === nameOf(member.key)),
  );
  const setter = pair.find(({ kind }) => kind === 'set')?.value;
  const getter = pair.find(({ kind }) => kind === 'get')?.value;
  const parameter = setter?.params.at(-1);
  const type = (parameter && typeOfParameter(parameter)) ?? getter?.returnType?.typeAnnotation;
  return { type: annotationOf(type, scope), paramtypes: setter ? paramtypesOf(setter, scope) : [] };
}

function ofMethod({ value }: oxc.MethodDefinition, scope: SymbolScope): Omit<Decorated, 'at'> {
  const implied: MetadataAnnotation = value.async && !value.generator ? { path: ['Promise'] } : 'void 0';
  const returntype = value.returnType ? annotationOf(value.returnType.typeAnnotation, scope) : implied;
  return { type: 'Function', paramtypes: paramtypesOf(value, scope), returntype };
}

/** `scope` is that of the class. */
export function decoratedIn(node: oxc.Class, scope: SymbolScope): Decorated[] {
  const found: Decorated[] = [];
  const methods = node.body.body.filter(
    (each): each is oxc.MethodDefinition => 'kind' in each && each.value.body !== null,
  );
  for (const method of methods) {
    const at = lastDecorator(method.kind === 'constructor' ? node : method, method.value);
    if (at === undefined) continue;
    if (method.kind === 'constructor') found.push({ at, paramtypes: paramtypesOf(method.value, scope) });
    else
      found.push({ at, ...(method.kind === 'method' ? ofMethod(method, scope) : ofAccessor(method, methods, scope)) });
  }
  for (const member of node.body.body) {
    const at = 'decorators' in member && !('kind' in member) ? lastDecorator(member) : undefined;
    if (at !== undefined) found.push({ at, type: annotationOf(annotatedType(member), scope) });
  }
  return found;
}
