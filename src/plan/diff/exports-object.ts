// Finds which statement of a CommonJS module builds its exports, and whether another one does so in the new version.
import type * as ES from 'estree';
import type { ExportsBuilder, ScriptPlan } from '../../model/plan.js';
import { contains, keyName } from '../../source/ast.js';
import type { Outline, Step } from '../../source/outline/parts.js';
import type { ModuleVersion } from '../match/module-version.js';
import { valueOf } from './blocks.js';

/** The step that creates the exports object, or `given` for the object that Node starts the module with. */
type Builder = 'given' | { step: Step; variable?: string };

function lastOfChain(start: ES.Node | null | undefined): ES.Node | null | undefined {
  let node = start;
  while (node?.type === 'AssignmentExpression' && node.operator === '=') node = node.right;
  return node;
}

/** The assignments to `module.exports`. Undefined if the module passes `module` to a function, which may assign too. */
function assignmentsIn({ top }: Outline): ES.AssignmentExpression[] | undefined {
  const found: ES.AssignmentExpression[] = [];
  for (const { node } of top.bindings.get('module')?.references ?? []) {
    const member = node.parent;
    if (member.type === 'CallExpression') return undefined;
    if (member.type !== 'MemberExpression' || keyName(member.property, member.computed) !== 'exports') continue;
    if (member.parent.type === 'AssignmentExpression' && member.parent.left === member) found.push(member.parent);
  }
  return found;
}

/** What creates the exports object. Undefined unless that object is Node's own, or a literal at the top level. */
function builderIn(outline: Outline): Builder | undefined {
  const assignments = assignmentsIn(outline);
  if (assignments?.length !== 1) return assignments?.length === 0 ? 'given' : undefined;
  const value = lastOfChain(assignments[0]);
  const binding = value?.type === 'Identifier' ? outline.referenceOf.get(value)?.binding : undefined;
  const source = binding && !binding.reassigned ? binding.declaration : assignments[0];
  const step = source && outline.module.steps?.find(({ nodes }) => nodes[0] && contains(nodes[0], source));
  const built = step && lastOfChain(valueOf(step));
  if (!step || built?.type !== 'ObjectExpression' || (!binding && built !== value)) return undefined;
  return { step, variable: step.declares.find(({ name }) => name !== 'exports')?.name };
}

/**
 * Whether the other version may reuse this object as its exports. A variable that both versions declare keeps its own.
 */
function isFree(builder: Builder, other: ModuleVersion): boolean {
  return builder === 'given' || builder.variable === undefined || !other.outline.top.bindings.has(builder.variable);
}

function planOf(builder: Builder, version: ModuleVersion): ExportsBuilder {
  return builder === 'given' ? builder : { step: version.idOf(builder.step), variable: builder.variable };
}

export function exportsChange(old: ModuleVersion, next: ModuleVersion): ScriptPlan['exportsChange'] {
  if (next.outline.format !== 'commonjs' || old.outline === next.outline) return undefined;
  const before = builderIn(old.outline);
  const after = builderIn(next.outline);
  if (!before || !isFree(before, next)) return undefined;
  const builder = after && isFree(after, old) ? planOf(after, next) : undefined;
  if (JSON.stringify(builder) === JSON.stringify(planOf(before, old))) return undefined;
  // An old arrow keeps the old exports object as its top-level `this`, so no builder is named if both versions use
  // `this`.
  const sharesThis = old.outline.module.uses.has('this') && next.outline.module.uses.has('this');
  return { builder: sharesThis ? undefined : builder };
}
