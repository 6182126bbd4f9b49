// Finds code that stands in for a function or a method in a way that the verifier does not follow.
import { isFunction, type Node, some, walk } from '../../source/contracts/syntax.js';
import type { ClassDeclaration, FunctionDeclaration } from './declarations.js';
import type { Module } from './module.js';
import { keyOf } from './read-types.js';

const isClass = ({ type }: Node): boolean => type === 'ClassDeclaration' || type === 'ClassExpression';
const uncast = (node: Node): Node =>
  /^TS\w+(?:Expression|Assertion)$/.test(node.type) ? uncast(node.expression) : node;

/** The classes that a class names after `extends` and `implements`, also as the argument of a mixin. */
function basesOf(node: Node, module: Module): ClassDeclaration[] {
  const found: ClassDeclaration[] = [];
  for (const part of [node.superClass, ...(node.implements ?? [])].filter(Boolean))
    walk(part, ({ name, object, property }) => {
      const owner = object?.name ? module.lookup(object.name) : undefined;
      const entity = owner?.kind === 'foreign' ? owner.module?.exported(property.name) : name && module.lookup(name);
      if (entity?.kind === 'class') found.push(entity);
    });
  return found;
}

/** Whether one of its classes may stand for a class of one of these files. */
export function hasHeirOf(module: Module, paths: string[]): boolean {
  const isOfThem = ({ ancestors }: ClassDeclaration): boolean =>
    ancestors.some((each) => paths.includes(each.module?.path ?? ''));
  return some(module.program, (node) => isClass(node) && basesOf(node, module).some(isOfThem));
}

function isAssignmentTo(name: string, { type, left, right }: Node, isTarget: (object: Node) => boolean): boolean {
  const place = type === 'AssignmentExpression' ? uncast(left) : undefined;
  if (place?.type !== 'MemberExpression' || place.property.type === 'PrivateIdentifier') return false;
  if ((place.computed ? place.property.value : place.property.name) !== name) return false;
  const isRebound = right.callee?.property?.name === 'bind' && right.callee.object.property?.name === name;
  return !isRebound && isTarget(uncast(place.object));
}

/** A field, an assignment, or a member of a class that is no subclass as the verifier knows them. */
function replacesMethod(node: Node, module: Module, owner: ClassDeclaration, name: string): boolean {
  const isAssignable = !owner.method(`set ${name}`);
  if (!isClass(node))
    return (
      isAssignable &&
      isAssignmentTo(
        name,
        node,
        (object) =>
          object.property?.name === 'prototype' || (object.type !== 'ThisExpression' && isFunction(node.right)),
      )
    );
  const isSubclass = module.classes.find((each) => each.node === node)?.ancestors.includes(owner);
  // The parent of a mixin's class may be any.
  const isMixin =
    node.superClass && !module.classes.some((each) => each.node === node) && basesOf(node, module).length === 0;
  const isRelated = isSubclass || isMixin || basesOf(node, module).some(({ ancestors }) => ancestors.includes(owner));
  const isRival = (member: Node): boolean =>
    member.key &&
    !member.static &&
    keyOf(member) === name &&
    (!isSubclass || (member.type === 'PropertyDefinition' && !member.declare));
  return (
    isRelated &&
    (node.body.body.some(isRival) ||
      (isAssignable && some(node.body, (part) => isAssignmentTo(name, part, ({ type }) => type === 'ThisExpression'))))
  );
}

/** The place, as FILE:LINE. Only a cast lets a function be assigned to. */
export function replacementOf({ name, module: home, facts: { owner, role } }: FunctionDeclaration): string | undefined {
  const member = name.slice(name.indexOf('.') + 1);
  if (role === 'constructor' || member.startsWith('#')) return undefined;
  const places: string[] = [];
  for (const module of owner ? home.project.modules : [home])
    walk(module.program, (node) => {
      const isCast = node.type === 'AssignmentExpression' && node.left.type !== 'Identifier';
      if (owner ? replacesMethod(node, module, owner, member) : isCast && uncast(node.left).name === name)
        places.push(`${module.name}:${module.lineOf(node.start)}`);
    });
  return places[0];
}
