// Pass: lists what the calls that the program has made since start-up may have left behind, and the update outdates.
// The rules are in leftovers/. The commit reports the ones that the program still holds.
import type { PassExplanation } from '../../model/explanation.js';
import type { Leftover } from '../../model/plan-parts/leftovers.js';
import type { Plan } from '../../model/plan.js';
import { isCallable } from '../../source/outline/parts.js';
import { isShortLived } from '../../source/outline/set-up.js';
import type { ModuleDiff, ModuleDiffs } from '../diff/module.js';
import { abandonedCaches, cachedByHelpers, staleCaches, wrappedFunctions } from '../leftovers/caches.js';
import { Callees, type ProjectFunction } from '../leftovers/callees.js';
import { type ShapeLookups, staleCopies } from '../leftovers/copies.js';
import type { FunctionPair } from '../leftovers/function-pair.js';
import { lateSetUp } from '../leftovers/late-set-up.js';
import { missingProperties, setsUpNothing, staleRegistrations } from '../leftovers/registrations.js';
import { changedForms, emptyIndexes } from '../leftovers/stored-forms.js';
import { importersIn } from '../link/reach.js';
import { isScript } from '../script.js';
import { ClassIndex } from '../state/object-makers.js';
import { Usage } from '../state/usage.js';
import { decisionAt } from './decisions.js';
import type { AffectedModules } from './find-affected.js';
import type { PlanInput } from './input.js';
import { withModules } from './match-functions.js';

function pairsIn({ versions: { old, next }, changed }: ModuleDiff): FunctionPair[] {
  return next.outline.sites.filter(isCallable).flatMap((site) => {
    const earlier = old?.site(next.idOf(site));
    if (!old || !earlier || isShortLived(site.node)) return [];
    const isChanged =
      changed.has(site) || site.children.some((child) => changed.has(child) && isShortLived(child.node));
    return [{ old: { version: old, site: earlier }, next: { version: next, site }, isChanged }];
  });
}

/** The project's modules that are not in the plan, and may cache what a changed function gives. */
function importersOfEdits(input: PlanInput, diffs: ModuleDiffs): string[] {
  const edited = [...diffs].filter(
    ([, { changed, versions }]) => changed.size > 0 && versions.next.script.file.project,
  );
  const importers = importersIn(input.after);
  const near = edited.flatMap(([id]) => importers.get(id) ?? []);
  const all = new Set([...near, ...near.flatMap((id) => importers.get(id) ?? [])]);
  return [...all].filter((id) => {
    const file = input.after.files.get(id);
    return (
      !diffs.has(id) && input.isLoaded(id) && isScript(file) && file.project && isScript(input.before.files.get(id))
    );
  });
}

function lookupsIn(input: PlanInput, when: 'before' | 'after'): ShapeLookups & { callees: Callees } {
  const scripts = input[when];
  const linker = input.linkers[when];
  return {
    classIndex: new ClassIndex(scripts, linker),
    usage: new Usage(scripts),
    callees: new Callees(scripts, linker),
  };
}

export function findLeftovers(input: PlanInput, affected: AffectedModules): Leftover[] {
  const before = lookupsIn(input, 'before');
  const after = lookupsIn(input, 'after');
  const diffs = withModules(input, affected.diffs, importersOfEdits(input, affected.diffs));
  const isChanged = ({ script, site }: ProjectFunction): boolean => {
    const diff = diffs.get(script.file.id);
    return Boolean(diff?.changed.has(site) && diff.versions.old?.has(diff.versions.next.idOf(site)));
  };
  const changes = { callees: after.callees, isChanged };
  const inFunction = (pair: FunctionPair, mayReadOtherValues: boolean): Leftover[] => [
    ...staleCaches(pair, changes),
    ...cachedByHelpers(pair, changes),
    ...(pair.isChanged ? abandonedCaches(pair) : []),
    ...(pair.isChanged || mayReadOtherValues
      ? [
          ...staleRegistrations(pair, before.callees, after.callees),
          ...missingProperties(pair, before.callees),
          ...staleCopies(pair, before, after),
          ...lateSetUp(pair),
        ]
      : []),
  ];
  const found = [...diffs].flatMap(([id, diff]) => {
    const { old, next } = diff.versions;
    if (!old || !next.script.file.project) return [];
    const pairs = pairsIn(diff);
    return [
      ...pairs.flatMap((pair) => inFunction(pair, affected.startUp.has(id))),
      ...wrappedFunctions(next, changes),
      ...(diff.edit ? [...changedForms(pairs), ...emptyIndexes(pairs)] : []),
    ];
  });
  const mayChange = ({ module, constants }: Leftover): boolean => constants.length > 0 && affected.startUp.has(module);
  // A cache is listed anyway, since the commit has to know a cached property from data.
  return found.filter(
    (each) => each.isEdited || mayChange(each) || (each.kind === 'cache' && affected.startUp.size > 0),
  );
}

export function findChecksOnly(input: PlanInput, { diffs }: AffectedModules): Plan['checksOnly'] {
  const callees = new Callees(input.after, input.linkers.after);
  return [...diffs].flatMap(
    ([
      module,
      {
        versions: { old, next },
      },
    ]) => {
      const sites = next.script.file.project ? next.outline.sites.filter(isCallable) : [];
      return sites
        .filter((site) => !old?.has(next.idOf(site)) && setsUpNothing({ version: next, site }, callees))
        .map((site) => ({ module, site: next.idOf(site) }));
    },
  );
}

const WHAT: Record<Leftover['kind'], string> = {
  registration: 'a listener or an interval',
  property: 'an object without a new property',
  copy: 'a copy of a constant',
  cache: 'a cached result',
  wrapped: 'results in a wrapper that memoises it',
  form: 'values of another kind',
  index: 'entries that a new index lacks',
  'set-up': 'the results of start-up work',
};

export function explainLeftovers(leftovers: Leftover[]): PassExplanation {
  const decisions = leftovers
    .filter(({ isEdited, constants }) => isEdited || constants.length > 0)
    .map(({ place, title, kind, isEdited, constants }) =>
      decisionAt(
        place,
        `earlier calls of ${title} may have left ${WHAT[kind]}`,
        isEdited
          ? 'the code behind that has changed'
          : `that is outdated if \`${constants[0].path.join('.')}\` changes`,
      ),
    );
  return {
    pass: 'find-leftovers',
    purpose: 'What calls since start-up may have left that the update outdates',
    decisions,
  };
}
