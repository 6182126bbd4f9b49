// Finds the places where the project's new code uses a member that is gone, or calls a function in its old form.
import type * as ES from 'estree';
import type { Finding } from '../../../model/findings/finding.js';
import { isFunction, keyName, pathText, walk } from '../../../source/ast.js';
import { isTypescript } from '../../../source/location.js';
import type { Linker } from '../../link/exports.js';
import { codeOf } from '../../match/tokens.js';
import { isScript, type Script, type Scripts } from '../../script.js';
import { type AccessPath, accessPathOf } from './access-paths.js';
import { affectedModules } from './affected-modules.js';
import { type DynamicUse, dynamicUsesOf, isExtendedBy } from './dynamic-members.js';
import { constructorOf, isAssigned } from './members.js';
import { type Callee, mismatchOf } from './signatures.js';
import { isCaught, isTested, wouldThrow } from './usage.js';
import { StaticValues } from './values.js';

type CallNode = ES.SimpleCallExpression | ES.NewExpression;

/** A path such as `user.name` stays readable, so that its last name can be matched with a parameter. */
const textOf = ({ outline }: Script, node: ES.Node): string =>
  /^[\w$.]+$/.test(pathText(node)) ? pathText(node) : codeOf(outline, node);

/** Whether all the scripts are TypeScript. The type check covers uses between those, so they are skipped here. */
const areTyped = (...scripts: Script[]): boolean => scripts.every(({ file }) => isTypescript(file.path));

function calleeAt(values: StaticValues, path: AccessPath | undefined): Callee | undefined {
  const value = values.unwrapped(values.at(path));
  const node = value?.kind === 'literal' ? constructorOf(value.node) : undefined;
  return value && node && isFunction(node) ? { script: value.script, node } : undefined;
}

export function checkLinks(before: Scripts, after: Scripts, linkers: Record<'before' | 'after', Linker>): Finding[] {
  const checker = new LinkChecker(before, after, linkers);
  return affectedModules(before, after).flatMap((id) => checker.check(after.get(id)));
}

class LinkChecker {
  readonly #before: Scripts;
  readonly #after: Scripts;
  readonly #old: StaticValues;
  readonly #next: StaticValues;

  constructor(before: Scripts, after: Scripts, linkers: Record<'before' | 'after', Linker>) {
    this.#before = before;
    this.#after = after;
    this.#old = new StaticValues(before, linkers.before);
    this.#next = new StaticValues(after, linkers.after);
  }

  check(script: Script): Finding[] {
    const found: (Finding | undefined)[] = [];
    walk(script.outline.program, (node) => {
      if (node.type === 'CallExpression' || node.type === 'NewExpression') found.push(this.#call(script, node));
      if (node.type === 'MemberExpression' && !isAssigned(node))
        found.push(this.#member(script, node.object, keyName(node.property, node.computed), node.property, [node]));
      if (node.type === 'VariableDeclarator' && node.id.type === 'ObjectPattern' && node.init)
        for (const each of node.id.properties) found.push(this.#picked(script, node.init, each));
    });
    return found.filter((finding) => finding !== undefined);
  }

  #picked(script: Script, receiver: ES.Node, node: ES.AssignmentProperty | ES.RestElement): Finding | undefined {
    const binding = node.type === 'Property' ? script.outline.referenceOf.get(node.value)?.binding : undefined;
    if (node.type !== 'Property' || !binding || binding.reassigned) return undefined;
    const uses = binding.references.filter(({ init }) => !init).map((reference) => reference.node);
    return this.#member(script, receiver, keyName(node.key, node.computed), node, uses);
  }

  #member(
    script: Script,
    receiver: ES.Node,
    key: string | undefined,
    at: ES.Node,
    uses: ES.Node[],
  ): Finding | undefined {
    const path = accessPathOf(script, receiver);
    const holder = this.#next.at(path);
    if (!holder || key === undefined || this.#next.member(holder, key) !== 'absent') return undefined;
    const old = this.#old.at(path);
    if (typeof (old && this.#old.member(old, key)) !== 'object' || areTyped(script, holder.script)) return undefined;
    if (uses.some(isTested) || uses.every(isCaught)) return undefined;
    const dynamicUses = dynamicUsesOf(key, this.#after, holder.script);
    const isFixed = holder.kind === 'namespace';
    if (dynamicUses.has('tested') || (!isFixed && isReplaceable(script, receiver, dynamicUses))) return undefined;
    return {
      code: 'missing-member',
      severity: uses.some((use) => wouldThrow(use) && !isCaught(use)) ? 'error' : 'warning',
      ...script.placeOf(at.start),
      message: `\`${key}\` is still used here, but ${holder.script.file.name} no longer defines it`,
      hint: 'put it back, or stop using it, then update again',
    };
  }

  #call(script: Script, call: CallNode): Finding | undefined {
    const path = accessPathOf(script, call.callee);
    const next = calleeAt(this.#next, path);
    const old = next && calleeAt(this.#old, path);
    if (!next || !old || old.node === next.node || areTyped(script, next.script)) return undefined;
    if (call.arguments.some(({ type }) => type === 'SpreadElement')) return undefined;
    const given = call.arguments.map((argument) => textOf(script, argument));
    const mismatch = mismatchOf(old, next, given);
    if (!mismatch || !this.#isUnchanged(script, call) || this.#mayReachAnother(script, call, next)) return undefined;
    const { file, line } = next.script.placeOf(next.node.start);
    return {
      code: 'call-mismatch',
      severity: isCaught(call) ? 'warning' : mismatch.severity,
      ...script.placeOf(call.start),
      message: `this call of \`${pathText(call.callee)}\` is unchanged, but ${mismatch.reason}`,
      hint: `bring the call into line with the parameters at ${file}:${line}, then update again`,
    };
  }

  #isUnchanged(script: Script, call: CallNode): boolean {
    const { id } = script.file;
    if (!isScript(this.#before.files.get(id))) return false;
    const old = this.#before.get(id);
    const text = textOf(script, call);
    let found = false;
    walk(old.outline.program, (node) => void (found ||= node.type === call.type && textOf(old, node) === text));
    return found;
  }

  #mayReachAnother(script: Script, { callee }: CallNode, next: Callee): boolean {
    if (callee.type !== 'MemberExpression') return false;
    const dynamicUses = dynamicUsesOf(keyName(callee.property, callee.computed)!, this.#after, next.script, next.node);
    return isReplaceable(script, callee.object, dynamicUses);
  }
}

function isReplaceable(script: Script, receiver: ES.Node, dynamicUses: Set<DynamicUse>): boolean {
  if (dynamicUses.has('patched')) return true;
  return receiver.type === 'ThisExpression' ? dynamicUses.has('subclassed') : isExtendedBy(script, receiver);
}
