// Compares start-up code step by step, and compiles the steps that may have to run.
import type * as ES from 'estree';
import { commonPairs } from '../../base/sequence.js';
import type { LiveTarget } from '../../instrument/pieces/functions.js';
import { type Reused, stepPiece } from '../../instrument/pieces/steps.js';
import type { BlockPlan, StepPlan } from '../../model/plan.js';
import { calleeName, keyName, pathText, runs, walk } from '../../source/ast.js';
import { COMMONJS_NAMES } from '../../source/outline/bindings.js';
import type { Outline, Site, Step } from '../../source/outline/parts.js';
import type { ModuleVersion, ModuleVersions } from '../match/module-version.js';
import { stepTitle } from '../match/names.js';
import { stepReads } from './reads.js';

/** What has become of one start-up step. `step` and `version` are the new ones, unless the step is removed. */
export type StepDiff = { version: ModuleVersion; step: Step } & (
  | { status: 'added'; before?: undefined; after: Step; displaced?: undefined }
  | { status: 'removed'; before: Step; after?: undefined; displaced?: undefined }
  /** `displaced` says whether the step is out of its old order. */
  | { status: 'same' | 'moved' | 'changed'; before: Step; after: Step; displaced: boolean }
);

/** The steps of a site in the new order. Each removed step comes after the step that it used to follow. */
export function diffSteps({ old, next }: ModuleVersions, earlier: Step[], steps: Step[]): StepDiff[] {
  const added = (after: Step): StepDiff => ({ status: 'added', after, version: next, step: after });
  if (!old) return steps.map(added);
  const inOrder = new Set(commonPairs(earlier, steps, (a, b) => old.idOf(a) === next.idOf(b)).map(([i]) => earlier[i]));
  const isSame = old.outline === next.outline && Object.keys(next.links).length === 0;
  const diffs = steps.map((after): StepDiff => {
    const before = old.step(next.idOf(after));
    if (!before) return added(after);
    const displaced = !inOrder.has(before) && after.kind !== 'hoisted' && after.kind !== 'member';
    const isChanged = !isSame && old.print(before) !== next.print(after);
    const status = isChanged ? 'changed' : displaced ? 'moved' : 'same';
    return { status, before, after, displaced, version: next, step: after };
  });
  let anchor = -1;
  for (const before of earlier) {
    if (inOrder.has(before)) anchor = diffs.findIndex((diff, index) => index > anchor && diff.before === before);
    else if (!next.has(old.idOf(before)))
      diffs.splice((anchor += 1), 0, { status: 'removed', before, version: old, step: before });
  }
  return diffs;
}

/** Whether the step has a node that passes `test`, outside its nested blocks and functions. */
function meets(outline: Outline, { nodes, kind }: Step, test: (node: ES.Node) => boolean): boolean {
  let found = false;
  for (const root of kind === 'member' ? [] : nodes)
    walk(root, (node) => !outline.siteOf.has(node) && !(found ||= test(node)));
  return found;
}

const isAwait = (node: ES.Node): boolean =>
  node.type === 'AwaitExpression' ||
  (node.type === 'ForOfStatement' && node.await) ||
  (node.type === 'VariableDeclaration' && node.kind.includes('using'));
const isDeferral = (node: ES.Node): boolean =>
  node.type === 'ImportExpression' ||
  (node.type === 'CallExpression' && /^(?:then|nextTick|queueMicrotask)$/.test(calleeName(node) ?? ''));

/** The value that the step declares, assigns or exports. */
export function valueOf({ nodes: [node] }: Step): ES.Node | null | undefined {
  if (node?.type === 'VariableDeclarator') return node.id.type === 'Identifier' ? node.init : undefined;
  if (node?.type === 'ExportDefaultDeclaration') return node.declaration as ES.Node;
  if (node?.type === 'PropertyDefinition') return node.value;
  return node?.type === 'ExpressionStatement' && node.expression.type === 'AssignmentExpression'
    ? node.expression.right
    : undefined;
}

/** The properties of an object literal. Empty if it has a spread or a computed key. */
function propertiesOf(node: ES.Node | null | undefined): Map<string, ES.Node> {
  const properties = new Map<string, ES.Node>();
  for (const each of node?.type === 'ObjectExpression' ? node.properties : []) {
    const key = each.type === 'Property' && !each.computed ? keyName(each.key, false) : undefined;
    if (each.type !== 'Property' || key === undefined) return new Map();
    properties.set(key, each.value);
  }
  return properties;
}

/**
 * The unchanged calls in an edited object literal. They keep their results: a second call could give another id or
 * time.
 */
function unchangedCalls(
  old: ModuleVersion,
  next: ModuleVersion,
  before: ES.Node | null | undefined,
  after: ES.Node | null | undefined,
  path: string[] = [],
): Reused {
  const found: Reused = new Map();
  const earlier = propertiesOf(before);
  for (const [key, value] of propertiesOf(after)) {
    const isCall = runs(value, ({ type }) => type === 'CallExpression' || type === 'NewExpression');
    if (value.type !== 'ObjectExpression' && isCall && old.nodePrint(earlier.get(key)) === next.nodePrint(value))
      found.set(value, [...path, key]);
    else for (const entry of unchangedCalls(old, next, earlier.get(key), value, [...path, key])) found.set(...entry);
  }
  return found;
}

/**
 * The class that the step decorates. Compilers write `__decorate([…], Class.prototype, …)` or `Class = __decorate(…)`.
 */
function decoratedBy({ nodes: [node] }: Step): string | undefined {
  let call = node?.type === 'ExpressionStatement' ? node.expression : undefined;
  while (call?.type === 'AssignmentExpression') call = call.right;
  if (call?.type !== 'CallExpression' || !/decorate(?:Class)?$/.test(calleeName(call) ?? '')) return undefined;
  return call.arguments.length > 1 ? pathText(call.arguments[1]).split('.')[0] : undefined;
}

function kindOf({ kind, nodes }: Step): StepPlan['kind'] {
  if (kind === 'declarator' || kind === 'static') return 'statement';
  return nodes[0]?.type === 'ReturnStatement' ? 'return' : kind;
}

function memberOf(old: ModuleVersion | undefined, { before, step }: StepDiff): StepPlan['member'] {
  const [first] = (before ?? step).nodes;
  if (first?.type !== 'MethodDefinition') return undefined;
  const sites = old && before ? old.sites(before) : [];
  return { isStatic: first.static, key: keyName(first.key, first.computed), sites };
}

export function stepPlace(version: ModuleVersion, { nodes, site }: Step): StepPlan['place'] {
  return version.script.placeOf((nodes[0] ?? site.node).start);
}

/**
 * The variables that the step declares. `var exports = …` is left out, as it assigns a variable that Node has declared.
 */
function ownVariables({ format }: Outline, step: Step | undefined): string[] {
  const names = step?.declares.map(({ name }) => name) ?? [];
  const isGiven = (name: string): boolean => format === 'commonjs' && COMMONJS_NAMES.includes(name);
  return step?.kind === 'declarator' && step.site.kind === 'module' ? names.filter((name) => !isGiven(name)) : names;
}

function planStep({ old, next }: ModuleVersions, target: LiveTarget, diff: StepDiff): StepPlan {
  const { status, before, after, version, step } = diff;
  const plan: StepPlan = {
    id: version.idOf(step),
    status,
    kind: kindOf(step),
    title: stepTitle(version.outline, step),
    place: stepPlace(version, step),
    declared: ownVariables(version.outline, before),
    declares: ownVariables(version.outline, after),
    reads: [],
  };
  if (step.kind === 'member') plan.member = memberOf(old, diff);
  if (old && before && meets(old.outline, before, isDeferral)) plan.deferred = true;
  const decorated = decoratedBy(step);
  if (decorated !== undefined && old?.outline.top.bindings.has(decorated)) plan.decorates = decorated;
  if (!after) return plan;
  const isInert = status === 'same' && (after.kind === 'hoisted' || plan.member?.key !== undefined);
  if (isInert) return plan;
  const reused = old && status === 'changed' ? unchangedCalls(old, next, valueOf(before), valueOf(after)) : new Map();
  plan.reads = stepReads(next, after);
  if (after.nodes.some((node) => after.kind !== 'member' && after.kind !== 'hoisted' && runs(node, isAwait)))
    plan.awaits = true;
  else plan.piece = stepPiece(target, after, reused);
  if (reused.size > 0) plan.reuses = true;
  if (meets(next.outline, after, isDeferral)) plan.defers = true;
  if (plan.kind === 'statement' && meets(next.outline, after, ({ type }) => type === 'ReturnStatement'))
    plan.exits = true;
  return plan;
}

export function planBlock(versions: ModuleVersions, target: LiveTarget, site: Site, diffs: StepDiff[]): BlockPlan {
  const { next } = versions;
  const steps = diffs.map((diff) => {
    const plan = planStep(versions, target, diff);
    if (diff.displaced) plan.formerRank = formerRank(diffs, diff.before);

    return plan;
  });
  const scope = site.kind === 'module' || site.kind === 'class' ? undefined : next.outline.scopeOf.get(site.node);
  const constructs = site.kind === 'constructor' || undefined;
  return { site: next.idOf(site), variables: [...(scope?.bindings.keys() ?? [])], steps, constructs };
}

/** Where a moved step used to be: a fraction between the indexes of the steps that have stayed in order. */
function formerRank(diffs: StepDiff[], step: Step): number {
  return (
    diffs.findLastIndex(({ before, displaced }) => before && !displaced && before.index < step.index) +
    1 -
    1 / (2 + step.index)
  );
}
