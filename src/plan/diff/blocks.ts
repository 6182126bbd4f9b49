// Compares start-up code step by step.
import type * as ES from 'estree';
import type { LiveTarget } from '../../instrument/pieces/functions.js';
import { type Reused, stepPiece } from '../../instrument/pieces/steps.js';
import type { BlockPlan, StepPlan } from '../../model/plan.js';
import { commonPairs } from '../../base/sequence.js';
import { calleeName, keyName, pathText, runs, walk } from '../../source/ast.js';
import { COMMONJS_NAMES } from '../../source/outline/bindings.js';
import type { Outline, Site, Step } from '../../source/outline/parts.js';
import { stepTitle } from '../match/names.js';
import { stepReads } from './reads.js';
import type { ModuleVersion, ModuleVersions } from '../match/module-version.js';

export interface StepDiff {
  status: StepPlan['status'];
  before?: Step;
  after?: Step;
  /** Whether it is out of its old order. */
  displaced?: boolean;
}

/** The steps of a site in the new order, with each removed one after the step that it followed. */
export function diffSteps({ old, next }: ModuleVersions, site: Site): StepDiff[] {
  const earlier = old?.part<Site>(next.idOf(site))?.steps ?? [];
  const steps = site.steps!;
  const inOrder = new Set(
    commonPairs(earlier, steps, (a, b) => old!.idOf(a) === next.idOf(b)).map(([i]) => earlier[i]),
  );
  const isSame = old?.outline === next.outline && Object.keys(next.links).length === 0;
  const diffs = steps.map((after): StepDiff => {
    const before = old?.part<Step>(next.idOf(after));
    if (!before) return { status: 'added', after };
    const displaced = !inOrder.has(before) && after.kind !== 'hoisted' && after.kind !== 'member';
    const isChanged = !isSame && old!.print(before) !== next.print(after);
    return { status: isChanged ? 'changed' : displaced ? 'moved' : 'same', before, after, displaced };
  });
  let anchor = -1;
  for (const before of earlier) {
    if (inOrder.has(before)) anchor = diffs.findIndex((diff, index) => index > anchor && diff.before === before);
    else if (!next.part(old!.idOf(before))) diffs.splice((anchor += 1), 0, { status: 'removed', before });
  }
  return diffs;
}

/** Whether running the step itself, and no block or function inside it, meets such a node. */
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

export function valueOf({ nodes: [node] }: Step): ES.Node | null | undefined {
  if (node?.type === 'VariableDeclarator') return node.id.type === 'Identifier' ? node.init : undefined;
  if (node?.type === 'ExportDefaultDeclaration') return node.declaration as ES.Node;
  if (node?.type === 'PropertyDefinition') return node.value;
  return node?.type === 'ExpressionStatement' && node.expression.type === 'AssignmentExpression'
    ? node.expression.right
    : undefined;
}

function propertiesOf(node: ES.Node | null | undefined): Map<string | undefined, ES.Node> {
  const properties = node?.type === 'ObjectExpression' ? node.properties : [];
  const isPlain = properties.every((each) => each.type === 'Property' && !each.computed);
  return new Map(isPlain ? (properties as ES.Property[]).map(({ key, value }) => [keyName(key, false), value]) : []);
}

/** The calls in an object literal that are as they were. Making them again could give another id, time or instance. */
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
      found.set(value, [...path, key!]);
    else for (const entry of unchangedCalls(old, next, earlier.get(key), value, [...path, key!])) found.set(...entry);
  }
  return found;
}

/** Compilers write decorators as `__decorate([…], Class.prototype, …)`, or `Class = __decorate([…], Class)`. */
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

function memberOf(old: ModuleVersion | undefined, { before, after }: StepDiff): StepPlan['member'] {
  const first = (before ?? after)!.nodes[0] as ES.MethodDefinition;
  return { isStatic: first.static, key: keyName(first.key, first.computed), sites: before ? old!.sites(before) : [] };
}

export function stepPlace(side: ModuleVersion, { nodes, site }: Step): StepPlan['place'] {
  return side.script.placeOf((nodes[0] ?? site.node).start);
}

/** `var exports = …` only assigns to a variable that Node has declared. */
function ownVariables({ format }: Outline, step: Step | undefined): string[] {
  const names = step?.declares.map(({ name }) => name) ?? [];
  const isGiven = (name: string): boolean => format === 'commonjs' && COMMONJS_NAMES.includes(name);
  return step?.kind === 'declarator' && step.site.kind === 'module' ? names.filter((name) => !isGiven(name)) : names;
}

function planStep({ old, next }: ModuleVersions, target: LiveTarget, diff: StepDiff): StepPlan {
  const { status, before, after } = diff;
  const [side, step] = after ? [next, after] : [old!, before!];
  const plan: StepPlan = {
    id: side.idOf(step),
    status,
    kind: kindOf(step),
    title: stepTitle(side.outline, step),
    place: stepPlace(side, step),
    declared: ownVariables(side.outline, before),
    declares: ownVariables(side.outline, after),
    reads: [],
  };
  if (step.kind === 'member') plan.member = memberOf(old, diff);
  if (before && meets(old!.outline, before, isDeferral)) plan.deferred = true;
  const decorated = decoratedBy(step);
  if (decorated !== undefined && old?.outline.top.bindings.has(decorated)) plan.decorates = decorated;
  if (!after) return plan;
  const isInert =
    status === 'same' && (after.kind === 'hoisted' || (after.kind === 'member' && plan.member!.key !== undefined));
  if (isInert) return plan;
  const reused = status === 'changed' ? unchangedCalls(old!, next, valueOf(before!), valueOf(after)) : new Map();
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

export function planBlock(sides: ModuleVersions, target: LiveTarget, site: Site, diffs: StepDiff[]): BlockPlan {
  const { old, next } = sides;
  const steps = diffs.map((diff) => planStep(sides, target, diff));
  const isLone = (step: Step | undefined): step is Step => step?.kind === 'declarator' && valueOf(step) !== undefined;
  diffs.forEach(({ status, before, displaced }, index) => {
    if (displaced) steps[index].formerRank = formerRank(diffs, before!);
    if (status !== 'removed' || !isLone(before) || steps[index].declared.length === 0) return;
    const twin = diffs.find(
      (other) =>
        other.status === 'added' &&
        isLone(other.after) &&
        next.nodePrint(valueOf(other.after)) === old!.nodePrint(valueOf(before)),
    );
    steps[index].renamedTo = twin?.after!.declares[0]?.name;
  });
  const scope = site.kind === 'module' || site.kind === 'class' ? undefined : next.outline.scopeOf.get(site.node);
  const constructs = site.kind === 'constructor' || undefined;
  return { site: next.idOf(site), variables: [...(scope?.bindings.keys() ?? [])], steps, constructs };
}

function formerRank(diffs: StepDiff[], step: Step): number {
  return (
    diffs.findLastIndex(({ before, displaced }) => before && !displaced && before.index < step.index) +
    1 -
    1 / (2 + step.index)
  );
}
