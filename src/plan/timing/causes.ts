// Lists what an update changes that a suspended call of the old code could meet.
import type * as ES from 'estree';
import type { StatePlan } from '../../model/shapes.js';
import { isArgument, isFunction, keyName, pathText, walk } from '../../source/ast.js';
import { isCallable, type Site } from '../../source/outline/parts.js';
import type { ModuleDiff } from '../diff/module.js';
import { lengthOf, siteTitle, stepName } from '../match/names.js';
import type { ModuleVersion } from '../match/module-version.js';
import { kindOfValue } from '../state/values.js';
import { bodyOf, FunctionComparison } from './atoms.js';
import { type TimingCause, type Influence, nameOfBinding, namesOfSite } from './influence.js';

/** What the function returns, as far as its text shows. Two values of one primitive kind are the same to a caller. */
function resultsOf(side: ModuleVersion, site: Site): string {
  const formOf = (value: ES.Node | null | undefined): string => {
    if (value?.type === 'ObjectExpression')
      return value.properties
        .map((each) => (each.type === 'Property' ? keyName(each.key, each.computed) : '...'))
        .sort()
        .join();
    return value?.type === 'Literal' || value?.type === 'TemplateLiteral'
      ? (kindOfValue(value)?.text ?? 'null')
      : side.nodePrint(value);
  };
  const body = bodyOf(site);
  const { async, generator } = site.node as ES.Function;
  const forms = new Set<string>();
  walk(body, (node) => {
    if (node.type === 'ReturnStatement' || node.type === 'YieldExpression') forms.add(formOf(node.argument));
    return !isFunction(node);
  });
  return [async, generator, ...[...forms].sort()].join(' ');
}

/** Parameters that are only added at the end, with defaults, or only renamed, leave old calls as good as they were. */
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
  // A callback gets the result of the call that it hangs on.
  const around = isArgument(site.node) ? site.node.parent : site.node;
  for (const { node, name } of influence.mentionsIn(script, [around])) {
    const call = (node.parent as ES.CallExpression).callee === node ? node.parent : undefined;
    if (call) influence.calledByChanged.set(name, cause);
    if (call && comparison.isInRemoved(call) && !comparison.keepsCall(call))
      influence.calledDifferently.set(name, cause);
  }
}

function addFunctions(influence: Influence, { sides: { old, next }, changed }: ModuleDiff, adapted: Set<Site>): void {
  for (const site of changed) {
    const earlier = old!.part<Site>(next.idOf(site));
    if (!earlier || !isCallable(site)) continue;
    const comparison = new FunctionComparison([old!, earlier], [next, site]);
    const cause: TimingCause = {
      title: siteTitle(earlier),
      names: comparison.names(),
      result: site.kind !== 'constructor' && resultsOf(old!, earlier) !== resultsOf(next, site),
      breaks: changesSignature(earlier, site) ? 'signature' : undefined,
      isAdapted: adapted.has(earlier),
    };
    influence.add(namesOfSite(old!.script, earlier), cause, cause.isAdapted ? undefined : earlier.node);
    if (!cause.isAdapted) influence.addWithin(old!.script, earlier, cause);
    addCallees(influence, old!, earlier, comparison, cause);
  }
}

/** A removed function that a variable holds stays as it is, and so can still be called. */
function addSteps(influence: Influence, { sides: { old }, allSteps }: ModuleDiff): void {
  for (const { status, before } of allSteps) {
    if (
      !before ||
      (status !== 'changed' && status !== 'removed') ||
      before.kind === 'params' ||
      before.kind === 'hoisted'
    )
      continue;
    const [node] = before.nodes;
    if (before.kind === 'heritage') {
      const cause: TimingCause = {
        title: `the ${stepName(old!.outline, before)}`,
        names: new Set(),
        result: false,
        breaks: 'parent',
      };
      influence.add(
        influence.mentionsIn(old!.script, before.nodes).map(({ name }) => name),
        cause,
      );
      continue;
    }
    const isFunctionValue = node?.type === 'VariableDeclarator' && node.init && isFunction(node.init);
    const target =
      node?.type === 'ExpressionStatement' && node.expression.type === 'AssignmentExpression'
        ? node.expression.left
        : undefined;
    const key =
      target?.type === 'MemberExpression'
        ? keyName(target.property, target.computed)
        : 'key' in (node ?? {})
          ? keyName((node as ES.Property).key, false)
          : undefined;
    if (isFunctionValue || (before.kind === 'member' && status === 'changed') || (key === 'exports' && target))
      continue;
    const names = [
      ...before.declares.map((binding) => nameOfBinding(old!.script, binding)),
      ...(key === undefined ? [] : [`.${key}`]),
    ];
    const title = `\`${key ?? stepName(old!.outline, before)}\`${status === 'removed' ? ' (removed)' : ''}`;
    influence.add(names, {
      title,
      names: new Set(),
      result: false,
      breaks: status === 'removed' && key !== undefined ? 'member' : undefined,
    });
  }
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

/** `adapted` are the old functions that a migration has an adaptor for. */
export function addCauses(influence: Influence, diffs: ModuleDiff[], state: StatePlan, adapted: Set<Site>): void {
  for (const diff of diffs.filter(({ sides }) => sides.old && sides.old.outline !== sides.next.outline)) {
    influence.scripts.add(diff.sides.old!.script);
    addFunctions(influence, diff, adapted);
    addSteps(influence, diff);
  }
  addState(influence, state);
  influence.spread();
}

export function firstOf(causes: Iterable<TimingCause>): string {
  return [...causes][0].title;
}
