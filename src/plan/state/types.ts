// Turns the TypeScript types of one version of a project into what can be checked of a live value.
import type { Node } from 'oxc-parser';
import type { ValueType } from '../../model/plan-parts/shapes.js';
import {
  type DeclaredType,
  type DeclaredTypes,
  declaredTypes,
  memberName,
} from '../../source/typescript/declared-types.js';
import { get } from '../../store/contents.js';
import { Recent } from '../recent.js';

export const ANY: ValueType = { kind: 'any' };
const UNDEFINED: ValueType = { kind: 'primitive', name: 'undefined' };
/** How many named types are followed into each other. */
const MAX_DEPTH = 5;
const KEYWORD = /^TS(Number|String|Boolean|BigInt|Symbol|Undefined|Null)Keyword$/;
const BUILT_IN = /^(?:Readonly)?(Array|Map|Set|WeakMap|WeakSet|Date|RegExp|Promise|Error|URL|Buffer|\w+\d+Array)$/;

const MAX_PARSED_FILES = 5000;
const parsed = new Recent<DeclaredTypes>(MAX_PARSED_FILES, () => 1);

function optional(type: ValueType): ValueType {
  return { kind: 'union', of: [...(type.kind === 'union' ? type.of : [type]), UNDEFINED] };
}

export class ProjectTypes {
  readonly #hashes: Record<string, string>;
  readonly #texts = new Map<string, string>();

  constructor(hashes: Record<string, string> = {}) {
    this.#hashes = hashes;
  }

  text(file: string): string {
    const text = this.#texts.get(file) ?? (this.#hashes[file] && get(this.#hashes[file])) ?? '';
    this.#texts.set(file, text);
    return text;
  }

  in(file: string): DeclaredTypes {
    const key = `${file} ${this.#hashes[file]}`;
    return parsed.get(key, () => declaredTypes(this.text(file), file));
  }

  mentioning(name: string): string[] {
    return Object.keys(this.#hashes).filter((file) => this.text(file).includes(name));
  }

  ofAnnotation(file: string, annotation: DeclaredType): ValueType {
    const type = this.#of(file, annotation.node, 0);
    return annotation.optional ? optional(type) : type;
  }

  /**
   * The type that `local` names in the file. An imported or global name is looked up in the whole project, and gives
   * `any` unless exactly one file declares it.
   */
  named(file: string, local: string, depth = 0): ValueType {
    const name = this.in(file).imports.get(local) ?? local;
    const homes = this.in(file).named.has(local)
      ? [file]
      : this.mentioning(name).filter((each) => this.in(each).named.has(name));
    if (homes.length !== 1 || depth >= MAX_DEPTH) return ANY;
    const parts = this.in(homes[0]).named.get(homes[0] === file ? local : name) ?? [];
    return merged(parts.map((node) => this.#ofDeclaration(homes[0], node, depth + 1)));
  }

  #ofDeclaration(file: string, node: Node, depth: number): ValueType {
    if (node.type === 'ClassDeclaration') return { kind: 'instance', name: node.id!.name, items: [] };
    if (node.type === 'TSTypeAliasDeclaration') return this.#of(file, node.typeAnnotation, depth);
    if (node.type === 'TSEnumDeclaration') return enumType(node.body.members.map(({ initializer }) => initializer));
    if (node.type !== 'TSInterfaceDeclaration') return ANY;
    const parents = node.extends.map(({ expression }) =>
      this.named(file, memberName({ key: expression }) ?? '', depth),
    );
    return merged([...parents, this.#ofMembers(file, node.body.body, depth)]);
  }

  #ofMembers(file: string, members: Node[], depth: number): ValueType {
    const record: ValueType = { kind: 'record', properties: {} };
    for (const member of members) {
      if (member.type === 'TSCallSignatureDeclaration') return { kind: 'primitive', name: 'function' };
      if (member.type === 'TSIndexSignature') record.rest = this.#of(file, member.typeAnnotation.typeAnnotation, depth);
      const name = member.type === 'TSPropertySignature' ? memberName(member) : undefined;
      if (member.type !== 'TSPropertySignature' || name === undefined || name === '__proto__') continue;
      const type = member.typeAnnotation ? this.#of(file, member.typeAnnotation.typeAnnotation, depth) : ANY;
      record.properties[name] = member.optional ? optional(type) : type;
    }
    return record;
  }

  #of(file: string, node: Node, depth: number): ValueType {
    const of = (inner: Node): ValueType => this.#of(file, inner, depth);
    const keyword = KEYWORD.exec(node.type)?.[1];
    if (keyword) return { kind: 'primitive', name: keyword.toLowerCase() };
    switch (node.type) {
      case 'TSLiteralType':
        return literalType(node.literal);
      case 'TSUnionType':
        return { kind: 'union', of: node.types.map(of).flatMap((type) => (type.kind === 'union' ? type.of : [type])) };
      case 'TSIntersectionType':
        return merged(node.types.map(of));
      case 'TSArrayType':
        return { kind: 'instance', name: 'Array', items: [of(node.elementType)] };
      case 'TSTupleType':
        return { kind: 'instance', name: 'Array', items: [] };
      case 'TSFunctionType':
        return { kind: 'primitive', name: 'function' };
      case 'TSTypeLiteral':
        return this.#ofMembers(file, node.members, depth);
      case 'TSParenthesizedType':
        return of(node.typeAnnotation);
      case 'TSTypeOperator':
        return node.operator === 'readonly' ? of(node.typeAnnotation) : ANY;
      case 'TSTypeReference':
        return this.#ofReference(
          file,
          memberName({ key: node.typeName }),
          node.typeArguments?.params.map(of) ?? [],
          depth,
        );
      default:
        return ANY;
    }
  }

  #ofReference(file: string, name: string | undefined, items: ValueType[], depth: number): ValueType {
    if (name === undefined) return ANY;
    if (name === 'Readonly') return items[0] ?? ANY;
    if (name === 'Record') return { kind: 'record', properties: {}, rest: items[1] };
    const isOwn = this.in(file).named.has(name) || this.in(file).imports.has(name);
    const builtIn = isOwn ? undefined : BUILT_IN.exec(name)?.[1];
    return builtIn ? { kind: 'instance', name: builtIn, items } : this.named(file, name, depth);
  }
}

function literalType(node: Node | null | undefined): ValueType {
  const value = node?.type === 'Literal' ? node.value : undefined;
  const isPlain = typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean';
  return isPlain ? { kind: 'literal', value } : ANY;
}

/** Numbers may be combined as flags, so only an enum of strings lists its values. */
function enumType(initialisers: (Node | null)[]): ValueType {
  const of = initialisers.map(literalType);
  const areStrings = of.every((type) => type.kind === 'literal' && typeof type.value === 'string');
  if (areStrings) return { kind: 'union', of };
  const hasStrings = of.some((type) => type.kind === 'literal' && typeof type.value === 'string');
  return hasStrings ? ANY : { kind: 'primitive', name: 'number' };
}

function merged(types: ValueType[]): ValueType {
  const other = types.find(({ kind }) => kind !== 'record' && kind !== 'any');
  const records = types.filter((type) => type.kind === 'record');
  if (other || records.length === 0) return other ?? ANY;
  const properties = Object.fromEntries(records.flatMap((each) => Object.entries(each.properties)));
  return { kind: 'record', properties, rest: records.find(({ rest }) => rest)?.rest };
}

const same = (a: ValueType | undefined, b: ValueType | undefined): boolean => JSON.stringify(a) === JSON.stringify(b);

function acceptsAll(type: ValueType, other: ValueType): boolean {
  if (other.kind === 'union') return other.of.every((each) => acceptsAll(type, each));
  if (type.kind === 'union') return type.of.some((each) => acceptsAll(each, other));
  return type.kind === 'any' || same(type, other);
}

/**
 * What `next` demands beyond `old`, or `ANY` if nothing. Only this difference is checked, so a value that already broke
 * its old type does not refuse the update.
 */
export function typeDelta(old: ValueType | undefined, next: ValueType): ValueType {
  if (acceptsAll(next, old ?? UNDEFINED)) return ANY;
  if (old?.kind === 'instance' && next.kind === 'instance' && old.name === next.name) {
    const items = next.items.map((item, index) => typeDelta(old.items[index] ?? ANY, item));
    return items.every((item) => item === ANY) ? ANY : { ...next, items };
  }
  if (old?.kind !== 'record' || next.kind !== 'record') return next;
  const changed = Object.entries(next.properties)
    .map(
      ([key, type]) =>
        [key, typeDelta(Object.hasOwn(old.properties, key) ? old.properties[key] : undefined, type)] as const,
    )
    .filter(([, type]) => type !== ANY);
  const rest = next.rest ? typeDelta(old.rest ?? ANY, next.rest) : ANY;
  if (changed.length === 0 && rest === ANY) return ANY;
  return { kind: 'record', properties: Object.fromEntries(changed), ...(rest !== ANY && { rest }) };
}

export function isOptional(type: ValueType): boolean {
  return acceptsAll(type, UNDEFINED);
}
