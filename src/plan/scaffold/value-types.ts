// The types of fields and variables: as TypeScript declares them, or else as their initial values show them.
import type * as ES from 'estree';
import { type Node, parseSync } from 'oxc-parser';
import type { ValueType } from '../../model/plan-parts/shapes.js';
import { keyName, walk } from '../../source/ast.js';
import { descend, isFunctionNode, isNamed } from '../../source/descend.js';
import { initialValue, methodsOf, ownKey, writeTargets } from '../../source/outline/fields.js';
import type { DeclaredType } from '../../source/typescript/declared-types.js';
import type { OwnedField, ObjectMaker } from '../state/object-makers.js';
import { ANY, type ProjectTypes } from '../state/types.js';
import { kindOfValue } from '../state/values.js';
import type { StartUpVariable } from './start-up-variables.js';
import type { TypedVersion } from './versions.js';

export type Properties = Map<string, ValueType>;

const UNSET: ValueType = { kind: 'union', of: [ANY, { kind: 'primitive', name: 'undefined' }] };

export function recordOf(properties: Properties): ValueType {
  return { kind: 'record', properties: Object.fromEntries(properties) };
}

function typeOfValue(value: ES.Node | null | undefined): ValueType {
  if (value?.type !== 'ObjectExpression') return kindOfValue(value)?.type ?? ANY;
  const properties = value.properties.flatMap((each): [string, ValueType][] => {
    if (each.type !== 'Property' || each.kind !== 'init') return [];
    const key = keyName(each.key, each.computed);
    return key === undefined ? [] : [[key, typeOfValue(each.value)]];
  });
  // The program may add properties later.
  return { kind: 'record', properties: Object.fromEntries(properties), rest: ANY };
}

function firstKnown(...types: (ValueType | undefined)[]): ValueType {
  return types.find((type) => type !== undefined && type.kind !== 'any') ?? ANY;
}

function declared(types: ProjectTypes, file: string, annotation: DeclaredType | undefined): ValueType | undefined {
  return annotation && types.ofAnnotation(file, annotation);
}

/** The function of that name, or the constructor of that class, in the file as written. */
function signatureOf(text: string, name: string): Extract<Node, { generator: boolean; params: unknown }> | undefined {
  let found: ReturnType<typeof signatureOf>;
  descend(parseSync('source.ts', text, { sourceType: 'module' }).program, false, (node, isInside) => {
    if (node.type === 'MethodDefinition' && node.kind !== 'constructor') return isNamed(node.key, name);
    const isMeant = isInside || ('id' in node && isNamed(node.id, name));
    if (isMeant && isFunctionNode(node)) found ??= node;
    return node.type === 'PropertyDefinition' ? undefined : isMeant;
  });
  return found;
}

/** What a factory's return type says of the field, or the type of the parameter that the field stores. */
function fromSignature(types: ProjectTypes, field: OwnedField): ValueType | undefined {
  const file = field.owner.script.file.name;
  const signature = types.text(file) ? signatureOf(types.text(file), field.owner.name) : undefined;
  const typeOf = (holder: { typeAnnotation: Node } | null | undefined, optional = false): ValueType | undefined =>
    declared(types, file, holder ? { node: holder.typeAnnotation, optional, text: '', start: 0 } : undefined);
  const result = typeOf(signature?.returnType);
  if (result?.kind === 'record' && Object.hasOwn(result.properties, field.key)) return result.properties[field.key];
  const value = initialValue(field);
  const params = signature?.params.map((each): Node => (each.type === 'AssignmentPattern' ? each.left : each));
  const param = params?.find((each) => value?.type === 'Identifier' && isNamed(each, value.name));
  return param?.type === 'Identifier' ? typeOf(param.typeAnnotation, param.optional) : undefined;
}

function typeOfField({ types }: TypedVersion, field: OwnedField): ValueType {
  const { script, name } = field.owner;
  const annotation = types.in(script.file.name).fields.get(name)?.get(field.key);
  if (annotation) return types.ofAnnotation(script.file.name, annotation);
  return firstKnown(fromSignature(types, field), typeOfValue(initialValue(field)));
}

/** The properties that only methods assign. */
function lateKeys({ kind, script: { outline }, site }: ObjectMaker): string[] {
  const found: (string | undefined)[] = [];
  for (const method of kind === 'literal' ? [] : methodsOf(outline, site).values())
    walk(method, (node) => void found.push(...writeTargets(node).map((target) => ownKey(outline, target))));
  return found.filter((key) => key !== undefined);
}

export function fieldTypes(version: TypedVersion, maker: ObjectMaker): Properties {
  const found: Properties = new Map();
  for (const field of version.classIndex.allFields(maker).values()) found.set(field.key, typeOfField(version, field));
  for (const key of version.classIndex.chainOf(maker).flatMap(lateKeys)) if (!found.has(key)) found.set(key, UNSET);
  return found;
}

export function annotationOf({ types }: TypedVersion, { script, binding }: StartUpVariable): DeclaredType | undefined {
  return types.in(script.file.name).variables.get(binding.name);
}

export function variableType(version: TypedVersion, variable: StartUpVariable): ValueType {
  const type = declared(version.types, variable.script.file.name, annotationOf(version, variable));
  return firstKnown(type, typeOfValue(variable.value));
}

/** Such as `number` or `Map`. Undefined if the type allows several kinds of value. */
export function kindName(type: ValueType | undefined): string | undefined {
  if (type?.kind === 'literal') return typeof type.value;
  if (type?.kind === 'record') return 'Object';
  if (type?.kind !== 'union') return type?.kind === 'any' ? undefined : type?.name;
  const kinds = new Set(type.of.map(kindName).filter((name) => name !== 'undefined' && name !== 'null'));
  return kinds.size === 1 ? [...kinds][0] : undefined;
}

/** Whether a value of the type `old` may also be one of `next`, judged by `kindName` alone. */
export function mayBeSame(old: ValueType | undefined, next: ValueType | undefined): boolean {
  const was = kindName(old);
  const is = kindName(next);
  return was === undefined || is === undefined || was === is;
}
