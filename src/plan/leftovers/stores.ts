// Lists where a function puts values that may outlive its call.
import type * as ES from 'estree';
import type { Storage } from '../../model/plan-parts/leftovers.js';
import type { Read } from '../../model/plan.js';
import { calleeName, keyName, pathText } from '../../source/ast.js';
import { storedFields } from '../../source/outline/literals.js';
import { isTopLevel } from '../../source/outline/parts.js';
import { bindingAt, isOwn, nodesOf, rootOfPath, type VersionedFunction } from './function-pair.js';

/** A value that goes into a container such as a Map, or under a key: of a property, or of an outer variable. */
export interface ValueStore {
  value: ES.Node;
  /** The container, or the property or variable itself. Undefined for a property of a literal or a class field. */
  target: ES.Node | undefined;
  /** The last name of the target. */
  key: string;
  isInContainer: boolean;
  /** What the container is indexed by. */
  index?: ES.Node | undefined;
  node: ES.Node;
}

const ADDERS: Record<string, number | undefined> = { set: 1, add: 0, push: 0, unshift: 0 };

function lastName(node: ES.Node): string | undefined {
  if (node.type === 'Identifier') return node.name;
  return node.type === 'MemberExpression' ? keyName(node.property, node.computed) : undefined;
}

function storeBy(
  fn: VersionedFunction,
  node: ES.Node,
): (Omit<ValueStore, 'node' | 'key'> & { key: string | undefined }) | undefined {
  if (node.type === 'CallExpression' && node.callee.type === 'MemberExpression') {
    const name = calleeName(node) ?? '';
    const value = Object.hasOwn(ADDERS, name) ? node.arguments[ADDERS[name] ?? 0] : undefined;
    const target = node.callee.object;
    const index = name === 'set' || name === 'add' ? node.arguments[0] : undefined;
    return value && value.type !== 'SpreadElement'
      ? { value, target, key: lastName(target), isInContainer: true, index }
      : undefined;
  }
  if (node.type === 'AssignmentExpression' && /^(?:\?\?|\|\|)?=$/.test(node.operator)) {
    const { left, right: value } = node;
    if (left.type === 'MemberExpression' && lastName(left) === undefined)
      return { value, target: left.object, key: lastName(left.object), isInContainer: true, index: left.property };
    return { value, target: left, key: lastName(left), isInContainer: false };
  }
  const isField =
    node.type === 'PropertyDefinition' ||
    (node.type === 'Property' &&
      node.parent.type === 'ObjectExpression' &&
      storedFields(fn.version.outline, node.parent) !== undefined);
  return isField && node.value
    ? { value: node.value, target: undefined, key: keyName(node.key, node.computed), isInContainer: false }
    : undefined;
}

/** A local variable ends with the call unless a closure captures it, and so does what is built in one that stays. */
function isPassing(
  fn: VersionedFunction,
  { target, isInContainer }: Pick<ValueStore, 'target' | 'isInContainer'>,
): boolean {
  const binding = target && bindingAt(fn, target);
  return (
    binding !== undefined && isOwn(fn, binding) && !binding.captured && (!isInContainer || binding.kind !== 'param')
  );
}

export function storesIn(fn: VersionedFunction): ValueStore[] {
  return nodesOf(fn).flatMap((node) => {
    const store = storeBy(fn, node);
    return store?.key === undefined || isPassing(fn, store) ? [] : [{ ...store, key: store.key, node }];
  });
}

/** The path of a target that begins at one of start-up's variables, by which the commit can look it up. */
export function variableOf(fn: VersionedFunction, target: ES.Node | undefined): Read | undefined {
  const binding = target && bindingAt(fn, rootOfPath(target));
  const path = target ? pathText(target).split('.') : [];
  if (!binding || isOwn(fn, binding) || path.some((key) => key.startsWith('['))) return undefined;
  if (isTopLevel(binding)) return { from: 'module', path, use: 'identity' };
  const { owner } = binding.scope;
  return owner.wrapper ? { from: 'scope', owner: fn.version.idOf(owner), path, use: 'identity' } : undefined;
}

export function storageOf(fn: VersionedFunction, { key, isInContainer, target }: ValueStore): Storage {
  return isInContainer ? { in: 'container', key, variable: variableOf(fn, target) } : { in: 'key', key };
}
