// Pass: finds the declarations that have plainly been renamed or moved, so that their data and identity go with them.
import type * as ES from 'estree';
import type { PassExplanation } from '../../model/explanation.js';
import type { Place } from '../../model/findings/finding.js';
import type { DeclarationAddress, MovePlan } from '../../model/plan.js';
import type { ModuleFile } from '../../model/program.js';
import type { VariablePlan } from '../../model/plan-parts/shapes.js';
import { isClass, isFunction, requiredSpecifier, runs } from '../../source/ast.js';
import { isConstructorFunction } from '../../source/outline/fields.js';
import { type Binding, isTopLevel, type Site, type Step } from '../../source/outline/parts.js';
import { stepPlace } from '../diff/blocks.js';
import { formOf, isHandedOut, misfit } from '../diff/function-form.js';
import type { ModuleDiff, ModuleDiffs } from '../diff/module.js';
import { ownerOf } from '../graph/running-modules.js';
import { inOrder, ModuleVersion } from '../match/module-version.js';
import { MAX_PAIRS } from '../match/sites.js';
import { codeOf } from '../match/tokens.js';
import { plainPairs, shareKept, usePrints } from '../match/uses.js';
import { isScript } from '../script.js';
import { kindOfValue } from '../state/values.js';
import type { FileChanges } from './compare-files.js';
import { decisionAt } from './decisions.js';
import type { NewModules } from './find-new-modules.js';
import { moduleName, type PlanInput } from './input.js';

/** A variable or function of start-up code, in one version. */
interface Declared {
  version: ModuleVersion;
  step: Step;
  binding: Binding;
  value: ES.Node | undefined;
}

/** The modules that differ, as one version has them, and the declarations that the other version lacks. */
interface MoveSide {
  versions: ModuleVersion[];
  declared: Declared[];
}

/** A move, with its new place for `--explain`. */
export type FoundMove = MovePlan & { place: Place };

function declaredBy(version: ModuleVersion, step: Step | undefined): Declared[] {
  const node = step?.nodes[0];
  if (!step || !node || step.declares.length !== 1) return [];
  const [binding] = step.declares;
  if (step.kind === 'hoisted') return [{ version, step, binding, value: node }];
  if (node.type !== 'VariableDeclarator' || node.id.type !== 'Identifier') return [];
  const value = node.init ?? undefined;
  const isOwn = !value || !(isClass(value) || runs(value, (inner) => requiredSpecifier(inner) !== undefined));
  return isOwn ? [{ version, step, binding, value }] : [];
}

function wholeModule({ running, before, after }: PlanInput, id: string, isNew: boolean): MoveSide {
  const script = (isNew ? after : before).get(id);
  const version = new ModuleVersion(script, running.lineages[id]?.ids ?? inOrder(script));
  return {
    versions: [version],
    declared: script.outline.module.steps?.flatMap((step) => declaredBy(version, step)) ?? [],
  };
}

/** A changed step counts if it has a declaration of its own in one version only, as when that becomes a `require`. */
function editedModule({ versions: { old, next }, allSteps }: ModuleDiff, isNew: boolean): MoveSide {
  const declared = allSteps.flatMap(({ before, after }) => {
    const gone = old ? declaredBy(old, before) : [];
    const come = declaredBy(next, after);
    return gone.length > 0 && come.length > 0 ? [] : isNew ? come : gone;
  });
  return { versions: isNew ? [next] : old ? [old] : [], declared };
}

function joined(sides: MoveSide[]): MoveSide {
  return { versions: sides.flatMap(({ versions }) => versions), declared: sides.flatMap(({ declared }) => declared) };
}

function oldSide(input: PlanInput, { dropped }: FileChanges, diffs: ModuleDiffs): MoveSide {
  // A package that goes whole has nowhere to move to, and need not be parsed.
  const edited = new Set(['', ...[...diffs.values()].map(({ versions }) => ownerOf(versions.next.script.file))]);
  const gone = dropped.filter((file) => isScript(file) && edited.has(ownerOf(file)));
  return joined([
    ...[...diffs.values()].map((diff) => editedModule(diff, false)),
    ...gone.map(({ id }) => wholeModule(input, id, false)),
  ]);
}

function newSide(input: PlanInput, diffs: ModuleDiffs, old: MoveSide): MoveSide {
  const owners = new Set(old.declared.map(({ version }) => ownerOf(version.script.file)));
  const isNew = ({ id }: ModuleFile): boolean => input.returning.has(id) || !input.before.files.has(id);
  const added = [...input.after.files.values()].filter(
    (file) => isScript(file) && !file.transient && isNew(file) && !diffs.has(file.id) && owners.has(ownerOf(file)),
  );
  const lasting = [...diffs.values()].filter(({ versions }) => !versions.next.script.file.transient);
  return joined([
    ...lasting.map((diff) => editedModule(diff, true)),
    ...added.map(({ id }) => wholeModule(input, id, true)),
  ]);
}

/** The uses in its own module, and in the others that take it in under the same name. */
function usesOf({ version, binding }: Declared, side: MoveSide, masked: Set<string>): string[] {
  const imported = (isTopLevel(binding) ? side.versions : []).flatMap(({ outline }) => {
    const other = outline.top.bindings.get(binding.name);
    const isTakenIn = other?.kind === 'import' || (other?.declaration && runs(other.declaration, isRequire));
    return other && isTakenIn ? usePrints(outline, other, masked) : [];
  });
  return [...usePrints(version.outline, binding, masked), ...imported];
}

function isRequire(node: ES.Node): boolean {
  return requiredSpecifier(node) !== undefined;
}

function siteOf({ version, value }: Declared): Site | undefined {
  return value && isFunction(value) ? version.outline.siteOf.get(value) : undefined;
}

/** Only a function that code has passed on as a value can be held anywhere, and so has an identity to keep. */
function isSameFunction(old: Declared, next: Declared, versions: ModuleVersion[]): boolean {
  const before = siteOf(old);
  const after = siteOf(next);
  if (!before || !after || isConstructorFunction(old.version.outline, before)) return false;
  const isInPlace = old.version.script.file.id === next.version.script.file.id;
  const isSame = isInPlace
    ? old.version.idOf(before) === next.version.idOf(after)
    : old.binding.name === next.binding.name;
  const fits = !misfit(formOf(old.version.outline, before), next.version.outline, after, false);
  return isSame && fits && versions.some(({ outline }) => isHandedOut(outline, old.binding.name));
}

function scorer(before: MoveSide, after: MoveSide): (old: Declared, next: Declared) => number {
  const masked = new Set([...before.declared, ...after.declared].map(({ binding }) => binding.name));
  const facts = new Map<Declared, { start: string; uses: string[] }>();
  const factsOf = (each: Declared, side: MoveSide): { start: string; uses: string[] } => {
    const start = (): string => (each.value ? codeOf(each.version.outline, each.value) : '');
    return facts.get(each) ?? facts.set(each, { start: start(), uses: usesOf(each, side, masked) }).get(each)!;
  };
  return (old, next) => {
    if (ownerOf(old.version.script.file) !== ownerOf(next.version.script.file)) return 0;
    if (siteOf(old) || siteOf(next)) return Number(isSameFunction(old, next, before.versions));
    const was = factsOf(old, before);
    const is = factsOf(next, after);
    const isNamesake = old.binding.name === next.binding.name;
    const isAlike = isNamesake && kindOfValue(old.value)?.text === kindOfValue(next.value)?.text;
    if (was.start !== is.start && !isAlike) return 0;
    const isOnlyExported = isNamesake && was.start === is.start && was.uses.length + is.uses.length === 0;
    const share = isOnlyExported ? 1 : shareKept(was.uses, is.uses);
    return share >= 0.5 ? share + Number(isNamesake) : 0;
  };
}

function addressOf({ version, step, binding }: Declared): DeclarationAddress {
  return {
    module: version.script.file.id,
    site: version.idOf(step.site),
    step: version.idOf(step),
    name: binding.name,
  };
}

/** `stated` are the variables that migrations name. Those go where the migration says. */
export function findMoves(
  input: PlanInput,
  files: FileChanges,
  { diffs }: NewModules,
  stated: VariablePlan[],
): FoundMove[] {
  const named = stated.filter(({ migrates }) => migrates).flatMap(({ from, to }) => [from, to]);
  const isFree = ({ version, binding }: Declared): boolean =>
    !named.some(({ module, name }) => module === version.script.file.id && name === binding.name);
  const before = oldSide(input, files, diffs);
  if (before.declared.length === 0) return [];
  const after = newSide(input, diffs, before);
  if (before.declared.length * after.declared.length > MAX_PAIRS) return [];
  const pairs = plainPairs(before.declared.filter(isFree), after.declared.filter(isFree), scorer(before, after));
  return pairs.map(([old, next]) => ({
    from: addressOf(old),
    to: addressOf(next),
    isFunction: siteOf(old) !== undefined,
    place: stepPlace(next.version, next.step),
  }));
}

export function explainMoves(input: PlanInput, moves: FoundMove[]): PassExplanation {
  const decisions = moves.map(({ from, to, isFunction: isCode, place }) =>
    decisionAt(
      place,
      `\`${to.name}\` continues \`${from.name}\` of ${moduleName(input, from.module)}`,
      isCode ? 'it is the same function, and the program may hold it' : 'it starts alike, and is used in the same way',
    ),
  );
  return { pass: 'find-moves', purpose: 'Which variables and functions have been renamed or moved', decisions };
}
