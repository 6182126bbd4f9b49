// Lists what an update changes that a suspended call of the old code could meet.
import type * as ES from 'estree';
import type { StatePlan } from '../../model/plan-parts/shapes.js';
import { isArgument, isFunction, keyName, pathText, walk } from '../../source/ast.js';
import { isCallable, type Site, type Step } from '../../source/outline/parts.js';
import type { ModuleDiff } from '../diff/module.js';
import type { ModuleVersion } from '../match/module-version.js';
import { lengthOf, siteTitle, stepName } from '../match/names.js';
import { kindOfValue } from '../state/values.js';
import { isCalled } from '../syntax.js';
import { bodyOf, FunctionComparison } from './atoms.js';
import { type TimingCause, type Influence, nameOfBinding, namesOfSite } from './influence.js';

/** A fingerprint of what the function returns. Two literals of one primitive type count as the same result. */
function resultsOf(version: ModuleVersion, site: Site): string {
  const formOf = (value: ES.Node | null | undefined): string => {
    if (value?.type === 'ObjectExpression')
      return value.properties
        .map((each) => (each.type === 'Property' ? keyName(each.key, each.computed) : '...'))
        .sort()
        .join();
    return value?.type === 'Literal' || value?.type === 'TemplateLiteral'
      ? (kindOfValue(value)?.text ?? 'null')
      : version.nodePrint(value);
  };
  const body = bodyOf(site);
  const { async, generator } = isFunction(site.node) ? site.node : {};
  const forms = new Set<string>();
  walk(body, (node) => {
    if (node.type === 'ReturnStatement' || node.type === 'YieldExpression') forms.add(formOf(node.argument));
    return !isFunction(node);
  });
  return [async, generator, ...[...forms].sort()].join(' ');
}

/** Whether old calls no longer fit. They still do if parameters are only renamed, or added at the end with defaults. */
function changesSignature(earlier: Site, site: Site): boolean {
  const [was, is] = [earlier, site].map(({ node }) => (isFunction(node) ? node.params : []));
  const nameOf = (param: ES.Node | undefined): string | undefined =>
    param && pathText(param.type === 'AssignmentPattern' ? param.left : param);
  const hasMoved = was.some(
    (param, index) =>
      nameOf(param) !== nameOf(is[index]) &&
      (nameOf(is[index]) === '?' || is.some((other) => nameOf(other) === nameOf(param))),
  );
  return hasMoved || lengthOf(site) > was.length || is.length < was.length;
}

function addCallees(
  influence: Influence,
  { script }: ModuleVersion,
  site: Site,
  comparison: FunctionComparison,
  cause: TimingCause,
): void {
  // A callback may get the result of the call that it is passed to, as in `load().then(callback)`.
  const around = isArgument(site.node) ? site.node.parent : site.node;
  for (const { node, name } of influence.mentionsIn(script, [around])) {
    const call = isCalled(node) ? node.parent : undefined;
    if (call) influence.calledByChanged.set(name, cause);
    if (call && comparison.isInRemoved(call) && !comparison.keepsCall(call))
      influence.calledDifferently.set(name, cause);
  }
}

function addFunctions(
  influence: Influence,
  old: ModuleVersion,
  { versions: { next }, changed }: ModuleDiff,
  adapted: Set<Site>,
): void {
  for (const site of changed) {
    const earlier = old.site(next.idOf(site));
    if (!earlier || !isCallable(site)) continue;
    const comparison = new FunctionComparison([old, earlier], [next, site]);
    const cause: TimingCause = {
      title: siteTitle(earlier),
      names: comparison.names(),
      result: site.kind !== 'constructor' && resultsOf(old, earlier) !== resultsOf(next, site),
      breaks: changesSignature(earlier, site) ? 'signature' : undefined,
      isAdapted: adapted.has(earlier),
    };
    influence.add(namesOfSite(old.script, earlier), cause, cause.isAdapted ? undefined : earlier.node);
    if (!cause.isAdapted) influence.addWithin(old.script, earlier, cause);
    addCallees(influence, old, earlier, comparison, cause);
  }
}

/** Function declarations are skipped: a removed one stays in its variable, so old code can still call it. */
function addSteps(influence: Influence, old: ModuleVersion, { allSteps }: ModuleDiff): void {
  for (const { status, before } of allSteps) {
    if ((status !== 'changed' && status !== 'removed') || before.kind === 'params' || before.kind === 'hoisted')
      continue;
    if (before.kind === 'heritage') addParent(influence, old, before);
    else addValue(influence, old, before, status === 'removed');
  }
}

/** Adds the cause that a class has another parent, so that a call of any of its methods may reach other code. */
function addParent(influence: Influence, { script, outline }: ModuleVersion, step: Step): void {
  const names = influence.mentionsIn(script, step.nodes).map(({ name }) => name);
  influence.add(names, { title: `the ${stepName(outline, step)}`, names: new Set(), result: false, breaks: 'parent' });
}

/** Adds the cause that a variable, property or member has another value, or is removed. */
function addValue(influence: Influence, { script, outline }: ModuleVersion, step: Step, isRemoved: boolean): void {
  const [node] = step.nodes;
  const isFunctionValue = node?.type === 'VariableDeclarator' && node.init && isFunction(node.init);
  const target =
    node?.type === 'ExpressionStatement' && node.expression.type === 'AssignmentExpression'
      ? node.expression.left
      : undefined;
  const memberKey = node && 'key' in node ? keyName(node.key, false) : undefined;
  const key = target?.type === 'MemberExpression' ? keyName(target.property, target.computed) : memberKey;
  if (isFunctionValue || (step.kind === 'member' && !isRemoved) || (key === 'exports' && target)) return;
  const variables = step.declares.map((binding) => nameOfBinding(script, binding));
  influence.add(key === undefined ? variables : [...variables, `.${key}`], {
    title: `\`${key ?? stepName(outline, step)}\`${isRemoved ? ' (removed)' : ''}`,
    names: new Set(),
    result: false,
    breaks: isRemoved && key !== undefined ? 'member' : undefined,
  });
}

function addState(influence: Influence, { shapes, variables }: StatePlan): void {
  const add = (name: string, title: string): void => influence.add([name], { title, names: new Set(), result: true });
  for (const { fields, rounds, keys, title } of shapes) {
    const isConverted = rounds.some(({ converter }) => converter);
    const changed = fields
      .filter(
        ({ change, gives }) =>
          change === 'removed' || change === 'retyped' || (change === 'changed' && (gives ?? isConverted)),
      )
      .map(({ key }) => key);
    // A converter for a class whose text is the same may change any field.
    const all =
      isConverted && fields.length === 0
        ? keys
        : [...changed, ...rounds.flatMap(({ renames }) => renames.map(([from]) => from))];
    for (const key of all) add(`.${key}`, `field \`${key}\` of ${title} (migrated)`);
  }
  for (const { from } of variables.filter(({ migrates }) => migrates))
    add(`${from.module}#${from.name}`, `variable \`${from.name}\` (migrated)`);
}

/** `adapted` are the old functions that a migration has a call shim for. */
export function addCauses(influence: Influence, diffs: ModuleDiff[], state: StatePlan, adapted: Set<Site>): void {
  for (const diff of diffs) {
    const old = diff.edit?.old;
    if (!old) continue;
    influence.scripts.add(old.script);
    addFunctions(influence, old, diff, adapted);
    addSteps(influence, old, diff);
  }
  addState(influence, state);
  influence.spread();
}

export function firstOf(causes: Iterable<TimingCause>): string {
  return [...causes][0].title;
}
