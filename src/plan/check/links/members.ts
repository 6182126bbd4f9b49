// Lists the members that the source text gives to an object, a class, its instances or a CommonJS module.
import type * as ES from 'estree';
import { calleeName, isClass, isFunction, keyName, pathText, walk } from '../../../source/ast.js';
import { constructorOf as declaredConstructor } from '../../../source/outline/sites.js';
import type { Script } from '../../script.js';
import { ownId } from '../../syntax.js';
import { memberAround } from './access-paths.js';

export class KnownMembers {
  /** Each member's value, or undefined if the text gives it no single one. */
  readonly known = new Map<string, ES.Node | undefined>();
  /** Whether the object may have members that the text does not name. */
  isOpen = false;

  add(key: string | undefined, value?: ES.Node): void {
    if (key === undefined) this.isOpen = true;
    else this.known.set(key, this.known.has(key) ? undefined : value);
  }

  /** Notes what the code around a mention of the object does to it. */
  addUse(node: ES.Node): void {
    const { parent } = node;
    if (parent.type === 'MemberExpression' && parent.object === node) {
      const key = keyName(parent.property, parent.computed);
      if (isAssigned(parent)) this.add(key, assignedValue(parent));
    } else if (parent.type === 'CallExpression' && parent.arguments[0] === node) {
      const name = calleeName(parent) ?? '';
      const key = parent.arguments[1];
      if (name === 'defineProperty') this.add(key && keyName(key, true));
      else if (!/^(?:bind|freeze|seal|keys|values|entries|log|stringify)$/.test(name)) this.isOpen = true;
    }
  }
}

export function isAssigned(node: ES.Node): boolean {
  const { parent } = node;
  if (parent.type === 'Property') return parent.value === node && parent.parent.type === 'ObjectPattern';
  return 'left' in parent && parent.left === node
    ? !/^(?:Binary|Logical)/.test(parent.type)
    : /^(?:ArrayPattern|RestElement|UpdateExpression)$/.test(parent.type);
}

function assignedValue({ parent }: ES.Node): ES.Node | undefined {
  return parent.type === 'AssignmentExpression' && parent.operator === '=' ? parent.right : undefined;
}

/** The places that mention the variable which holds `node`. */
function mentionsOf({ outline }: Script, node: ES.Node): ES.Node[] {
  const named = node.parent.type === 'VariableDeclarator' ? node.parent.id : ownId(node);
  const name = named ? pathText(named) : '';
  const bindings = [outline.top.bindings.get(name), outline.scopeOf.get(node)?.bindings.get(name)];
  return bindings.flatMap((binding) => binding?.references.map((reference) => reference.node) ?? []);
}

function addClassMembers(members: KnownMembers, node: ES.Class, isStatic: boolean): void {
  for (const member of node.body.body) {
    if (member.type === 'StaticBlock') members.isOpen ||= isStatic;
    else if (member.static === isStatic && !isSymbolKey(member)) {
      const isAccessor = member.type === 'MethodDefinition' && member.kind !== 'method';
      members.add(keyName(member.key, member.computed), isAccessor ? undefined : (member.value ?? undefined));
    }
  }
}

function isSymbolKey({ key, computed }: { key: ES.Node; computed: boolean }): boolean {
  return computed && pathText(key).startsWith('Symbol.');
}

function addUsesOfThis(members: KnownMembers, root: ES.Node, isStatic: boolean): void {
  walk(root, (node) => {
    if (node.type === 'ThisExpression' && (memberAround(node)?.static ?? isStatic) === isStatic) members.addUse(node);
  });
}

export function ownMembers(script: Script, node: ES.Node): KnownMembers {
  const members = new KnownMembers();
  if (isClass(node)) addClassMembers(members, node, true);
  for (const each of node.type === 'ObjectExpression' ? node.properties : []) {
    if (each.type === 'SpreadElement' || keyName(each.key, each.computed) === '__proto__') members.isOpen = true;
    else if (!isSymbolKey(each))
      members.add(keyName(each.key, each.computed), each.kind === 'init' ? each.value : undefined);
  }
  if (!isFunction(node)) addUsesOfThis(members, node, true);
  for (const mention of mentionsOf(script, node)) members.addUse(mention);
  return members;
}

export function constructorOf(node: ES.Node): ES.Node | undefined {
  return isClass(node) ? declaredConstructor(node)?.value : node;
}

function returnsValue(root: ES.Node): boolean {
  let found = false;
  walk(root, (node) => {
    found ||= node.type === 'ReturnStatement' && Boolean(node.argument);
    return node === root || !isFunction(node);
  });
  return found;
}

/** The members that the instances of a class or constructor function have. */
export function instanceMembers(script: Script, node: ES.Node): KnownMembers {
  const members = new KnownMembers();
  const constructor = constructorOf(node);
  if (isClass(node)) addClassMembers(members, node, false);
  addUsesOfThis(members, node, false);
  members.isOpen ||= constructor !== undefined && returnsValue(constructor);
  for (const mention of mentionsOf(script, node)) {
    const { parent } = mention;
    if (parent.type === 'CallExpression' && parent.arguments[0] === mention) members.isOpen = true;
    if (parent.type !== 'MemberExpression' || keyName(parent.property, parent.computed) !== 'prototype') continue;
    members.addUse(parent);
    members.isOpen ||= !/^(?:Member|Call)Expression$/.test(parent.parent.type);
  }
  return members;
}

/**
 * The exports of a CommonJS module. `whole` is the value assigned to `module.exports`. Undefined if the text does not
 * show them, as when it assigns to `module.exports` in several places.
 */
export function exportedMembers({ outline }: Script): { members: KnownMembers; whole?: ES.Node } | undefined {
  const mentions = (name: string): ES.Node[] =>
    outline.top.bindings.get(name)?.references.map(({ node }) => node) ?? [];
  const modules = mentions('module').map(({ parent }) => parent);
  if (modules.some(({ type }) => !/^(?:Member|Binary|Unary)Expression$/.test(type))) return undefined;
  const uses = modules.filter((node) => pathText(node) === 'module.exports');
  const [assigned, ...more] = uses.filter(isAssigned);
  if (more.length > 0 || (assigned && !isTopLevelStatement(assigned.parent))) return undefined;
  const members = new KnownMembers();
  for (const node of [...uses, ...mentions('exports')].filter((each) => !isAssigned(each))) {
    members.addUse(node);
    members.isOpen ||= !/^(?:Member|Call)Expression$/.test(node.parent.type);
  }
  let whole = assigned && assignedValue(assigned);
  while (whole?.type === 'AssignmentExpression') whole = whole.right;
  return { members, whole };
}

function isTopLevelStatement({ parent }: ES.Node): boolean {
  if (parent.type === 'AssignmentExpression') return isTopLevelStatement(parent);
  return parent.type === 'ExpressionStatement' && parent.parent.type === 'Program';
}
