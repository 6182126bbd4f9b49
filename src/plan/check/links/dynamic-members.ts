// Searches the project, by key alone, for code that could add a member at run time or expects it to be missing.
import type * as ES from 'estree';
import { calleeName, isClass, keyName, pathText, walk } from '../../../source/ast.js';
import { mustGet } from '../../../store/contents.js';
import { isScript, type Script, type Scripts } from '../../script.js';
import { memberAround } from './access-paths.js';
import { isAssigned, KnownMembers } from './members.js';
import { isTested } from './usage.js';

/**
 * `patched`: the member is assigned from outside. `subclassed`: a subclass declares it. `tested`: code tests for it
 * first.
 */
export type DynamicUse = 'patched' | 'subclassed' | 'tested';

const isSubclass = (node: ES.Node): boolean => isClass(node) && Boolean(node.superClass);

function dynamicUseOfWrite(node: ES.MemberExpression): DynamicUse | undefined {
  const member = node.object.type === 'ThisExpression' ? memberAround(node) : undefined;
  if (member) return isSubclass(member.parent.parent) ? 'subclassed' : undefined;
  return /^(?:module\.)?exports$/.test(pathText(node.object)) ? undefined : 'patched';
}

function dynamicUseAt(node: ES.Node, key: string): DynamicUse | undefined {
  const { parent } = node;
  if (node.type === 'Literal' && node.value === key) {
    if (parent.type === 'BinaryExpression' && parent.operator === 'in') return 'tested';
    const name = parent.type === 'CallExpression' ? (calleeName(parent) ?? '') : '';
    return name.startsWith('has') ? 'tested' : /^(?:define|set)/.test(name) ? 'patched' : undefined;
  }
  if (node.type === 'MemberExpression' && keyName(node.property, node.computed) === key)
    return isAssigned(node) ? dynamicUseOfWrite(node) : isTested(node) ? 'tested' : undefined;
  if (!('key' in node) || keyName(node.key, node.computed) !== key) return undefined;
  const owner = parent.parent;
  if (node.type !== 'Property') return isSubclass(owner) ? 'subclassed' : undefined;
  return owner.type === 'CallExpression' && /assign|define|extend|mix/i.test(calleeName(owner) ?? '')
    ? 'patched'
    : undefined;
}

/** `owner` is the script that declares the member, which may be a dependency's. */
export function dynamicUsesOf(key: string, scripts: Scripts, owner: Script, declaration?: ES.Node): Set<DynamicUse> {
  const dynamicUses = new Set<DynamicUse>();
  for (const file of scripts.files.values()) {
    if (!isScript(file) || !(file.project || file === owner.file) || !mustGet(file.script).includes(key)) continue;
    walk(scripts.get(file.id).outline.program, (node) => {
      const isDeclaration =
        declaration !== undefined && (node === declaration.parent || node.parent === declaration.parent);
      const use = isDeclaration ? undefined : dynamicUseAt(node, key);
      if (use) dynamicUses.add(use);
    });
  }
  return dynamicUses;
}

/** Whether the module that uses an object may also add to it, under names that its text does not spell out. */
export function isExtendedBy({ outline }: Script, receiver: ES.Node): boolean {
  const members = new KnownMembers();
  for (const { node } of outline.referenceOf.get(receiver)?.binding?.references ?? []) members.addUse(node);
  return members.isOpen;
}
