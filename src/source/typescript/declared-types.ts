// Reads the types that a TypeScript file declares for its data: named types, and those of fields and variables.
import { type Class, type Node, parseSync } from 'oxc-parser';
import { descend } from '../descend.js';
import { nameOf } from './symbols/scope.js';

export interface DeclaredType {
  node: Node;
  optional: boolean;
  text: string;
  start: number;
}

export interface DeclaredTypes {
  /** Interfaces, aliases, enums and classes. An interface may be declared in parts. */
  named: Map<string, Node[]>;
  /** The imported names, each with the name that it is exported by. */
  imports: Map<string, string>;
  fields: Map<string, Map<string, DeclaredType>>;
  variables: Map<string, DeclaredType>;
}

export function memberName({ key, computed }: { key: Node; computed?: boolean }): string | undefined {
  if (key.type === 'PrivateIdentifier') return `#${key.name}`;
  if (key.type === 'Literal') return String(key.value);
  return key.type === 'Identifier' && !computed ? key.name : undefined;
}

interface TypedDeclaration {
  typeAnnotation?: { typeAnnotation: Node } | null;
  optional?: boolean;
}

/** `new Map<string, User>()` and `[] as User[]` say as much as an annotation. */
function annotationOf(text: string, target: TypedDeclaration, value?: Node | null): DeclaredType | undefined {
  const implied = value?.type === 'TSAsExpression' ? value.typeAnnotation : undefined;
  const node = target.typeAnnotation?.typeAnnotation ?? implied;
  if (node)
    return { node, optional: target.optional ?? false, text: text.slice(node.start, node.end), start: node.start };
  if (value?.type !== 'NewExpression' || !value.typeArguments) return undefined;
  const { callee, typeArguments } = value;
  const reference = { type: 'TSTypeReference', typeName: callee, typeArguments } as unknown as Node;
  return { node: reference, optional: false, text: text.slice(callee.start, typeArguments.end), start: callee.start };
}

function fieldsOf(text: string, node: Class): Map<string, DeclaredType> {
  const found = new Map<string, DeclaredType>();
  const add = (name: string | undefined, annotation: DeclaredType | undefined): unknown =>
    name !== undefined && annotation && found.set(name, annotation);
  for (const member of node.body.body) {
    if (member.type === 'PropertyDefinition' && !member.static) {
      const isUnset = member.definite || member.declare;
      const annotation = annotationOf(text, member, member.value);
      add(memberName(member), annotation && { ...annotation, optional: annotation.optional || Boolean(isUnset) });
    }
    if (member.type !== 'MethodDefinition' || member.kind !== 'constructor') continue;
    for (const param of member.value.params.filter((each) => each.type === 'TSParameterProperty')) {
      const target = param.parameter.type === 'AssignmentPattern' ? param.parameter.left : param.parameter;
      add(memberName({ key: target }), annotationOf(text, target));
    }
  }
  return found;
}

export function declaredTypes(text: string, name: string): DeclaredTypes {
  const { program } = parseSync(name.endsWith('.tsx') ? 'source.tsx' : 'source.ts', text, { sourceType: 'module' });
  const found: DeclaredTypes = { named: new Map(), imports: new Map(), fields: new Map(), variables: new Map() };
  descend(program, 'top', (node, level) => {
    const id = 'id' in node && node.id?.type === 'Identifier' ? node.id.name : undefined;
    if (id && /^(?:TS(?:Interface|TypeAlias|Enum)|Class)Declaration$/.test(node.type))
      found.named.set(id, [...(found.named.get(id) ?? []), node]);
    if (id && node.type === 'ClassDeclaration') found.fields.set(id, fieldsOf(text, node));
    if (node.type === 'ImportSpecifier') found.imports.set(node.local.name, nameOf(node.imported));
    if (node.type === 'ImportDefaultSpecifier') found.imports.set(node.local.name, node.local.name);
    if (id && level === 'top' && node.type === 'VariableDeclarator') {
      const annotation = annotationOf(text, node.id, node.init);
      if (annotation) found.variables.set(id, annotation);
    }
    return /Function|Block/.test(node.type) ? 'nested' : level;
  });
  return found;
}
