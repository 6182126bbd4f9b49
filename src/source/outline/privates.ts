// Lists the `#private` names and the instance fields of a class.
import type * as ES from 'estree';
import { type ClassNode, contains, isClass, keyName, type ClassMember } from '../ast.js';

export interface PrivateName {
  name: string;
  /**
   * The name with its kind, as in `#count:field`. A field that becomes a method thus counts as another private name.
   */
  key: string;
  members: ClassMember[];
}

const cache = new WeakMap<ClassNode, Map<string, PrivateName>>();

export function privatesOf(node: ClassNode): Map<string, PrivateName> {
  let names = cache.get(node);
  if (!names) cache.set(node, (names = collect(node)));
  return names;
}

function collect(node: ClassNode): Map<string, PrivateName> {
  const names = new Map<string, PrivateName>();
  for (const member of node.body.body) {
    if (member.type === 'StaticBlock' || member.key.type !== 'PrivateIdentifier') continue;
    const name = `#${member.key.name}`;
    const members = [...(names.get(name)?.members ?? []), member];
    const kinds = members.map((each) => (each.type === 'MethodDefinition' ? each.kind : 'field')).toSorted();
    names.set(name, { name, key: `${name}:${member.static ? 'static-' : ''}${kinds.join('-')}`, members });
  }
  return names;
}

/** The class that declares the private name. */
export function declarerOf(identifier: ES.PrivateIdentifier): { owner: ClassNode; declared: PrivateName } {
  for (let node = identifier.parent; ; node = node.parent) {
    if (!isClass(node) || !contains(node.body, identifier)) continue;
    const declared = privatesOf(node).get(`#${identifier.name}`);
    if (declared) return { owner: node, declared };
  }
}

export function hasInstancePrivates(node: ClassNode): boolean {
  return [...privatesOf(node).values()].some(({ members }) => !members[0].static);
}

export function instanceFields(node: ClassNode): ES.PropertyDefinition[] {
  return node.body.body.filter(
    (member): member is ES.PropertyDefinition => member.type === 'PropertyDefinition' && !member.static,
  );
}

/** The names of the public instance fields. A computed key is given as `[]`. */
export function publicFieldNames(node: ClassNode): string[] {
  const fields = instanceFields(node).filter(({ key }) => key.type !== 'PrivateIdentifier');
  return fields.map(({ key, computed }) => keyName(key, computed) ?? '[]');
}
