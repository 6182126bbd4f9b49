// Finds code that replaces a function or method in a way that the verifier does not follow, such as `A.prototype.f =
// g`.
import type * as TS from 'oxc-parser';
import { isFunction, nameOf, type Node, propertyName, rawValue, some, walk } from '../../source/contracts/tree.js';
import type { ClassDeclaration, FunctionDeclaration } from './declarations.js';
import type { Entity, Module } from './module.js';
import { keyOf } from './read-types.js';

const isClass = (node: Node): node is TS.Class => node.type === 'ClassDeclaration' || node.type === 'ClassExpression';

function uncast(node: Node): Node {
  switch (node.type) {
    case 'TSAsExpression':
    case 'TSSatisfiesExpression':
    case 'TSNonNullExpression':
    case 'TSInstantiationExpression':
    case 'TSTypeAssertion':
      return uncast(node.expression);
    default:
      return node;
  }
}

/** What `Name` or `namespace.Name` stands for. */
function entityAt(node: Node, module: Module): Entity | undefined {
  if (node.type !== 'MemberExpression') return module.entityNamedBy(node);
  const owner = module.entityNamedBy(node.object);
  return owner?.kind === 'foreign' ? owner.module?.exported(propertyName(node) ?? '') : undefined;
}

/** The classes that a class names after `extends` and `implements`, also as the argument of a mixin. */
function basesOf(node: TS.Class, module: Module): ClassDeclaration[] {
  const found: ClassDeclaration[] = [];
  for (const part of [...(node.superClass ? [node.superClass] : []), ...(node.implements ?? [])])
    walk(part, (each) => {
      const entity = entityAt(each, module);
      if (entity?.kind === 'class') found.push(entity);
    });
  return found;
}

/** Whether one of the module's classes extends or implements a class in one of these files. */
export function hasSubclassOf(module: Module, paths: string[]): boolean {
  const isOfThem = ({ ancestors }: ClassDeclaration): boolean =>
    ancestors.some((each) => paths.includes(each.module?.path ?? ''));
  return some(module.program, (node) => isClass(node) && basesOf(node, module).some(isOfThem));
}

/** Whether the node is `object.name = value`, other than `this.name = this.name.bind(this)`. */
function isAssignmentTo(name: string, node: Node, isTarget: (object: Node, value: Node) => boolean): boolean {
  if (node.type !== 'AssignmentExpression') return false;
  const place = uncast(node.left);
  if (place.type !== 'MemberExpression' || place.property.type === 'PrivateIdentifier') return false;
  if ((place.computed ? rawValue(place.property) : place.property.name) !== name) return false;
  const callee = 'callee' in node.right ? node.right.callee : undefined;
  const isRebound =
    callee?.type === 'MemberExpression' && propertyName(callee) === 'bind' && propertyName(callee.object) === name;
  return !isRebound && isTarget(uncast(place.object), node.right);
}

/**
 * Whether the node replaces the method: by a field, by an assignment, or in a class that the verifier does not know as
 * a subclass.
 */
function replacesMethod(node: Node, module: Module, owner: ClassDeclaration, name: string): boolean {
  const isAssignable = !owner.method(`set ${name}`);
  if (!isClass(node))
    return (
      isAssignable &&
      isAssignmentTo(
        name,
        node,
        (object, value) =>
          propertyName(object) === 'prototype' || (object.type !== 'ThisExpression' && isFunction(value)),
      )
    );
  const isSubclass = module.classes.find((each) => each.node === node)?.ancestors.includes(owner);
  // A mixin may extend any class, so it counts as related to `owner`.
  const isMixin =
    node.superClass && !module.classes.some((each) => each.node === node) && basesOf(node, module).length === 0;
  const isRelated = isSubclass || isMixin || basesOf(node, module).some(({ ancestors }) => ancestors.includes(owner));
  const isRival = (member: TS.ClassElement): boolean =>
    'key' in member &&
    !member.static &&
    keyOf(member) === name &&
    (!isSubclass || (member.type === 'PropertyDefinition' && !member.declare));
  return (
    Boolean(isRelated) &&
    (node.body.body.some(isRival) ||
      (isAssignable && some(node.body, (part) => isAssignmentTo(name, part, ({ type }) => type === 'ThisExpression'))))
  );
}

/**
 * Where the function is first replaced, as FILE:LINE. For a plain function only assignments through a cast are looked
 * for, since TypeScript allows no others.
 */
export function replacementOf({ name, module: home, facts: { owner, role } }: FunctionDeclaration): string | undefined {
  const member = name.slice(name.indexOf('.') + 1);
  if (role === 'constructor' || member.startsWith('#')) return undefined;
  const places: string[] = [];
  for (const module of owner ? home.project.modules : [home])
    walk(module.program, (node) => {
      const isCast = node.type === 'AssignmentExpression' && node.left.type !== 'Identifier';
      if (owner ? replacesMethod(node, module, owner, member) : isCast && nameOf(uncast(node.left)) === name)
        places.push(`${module.name}:${module.lineOf(node.start)}`);
    });
  return places[0];
}
