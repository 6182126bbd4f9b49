// Pass: reads the pending migrations, and compares the fields of classes and object literals. The rules are in state/.
// It runs before any code is compiled, because a migration can need new code in modules that have not changed.
import type { PassDecision, PassExplanation } from '../../model/explanation.js';
import { inOrder, ModuleVersion } from '../match/module-version.js';
import type { FieldChange, ShapeVersion } from '../state/field-diff.js';
import { ClassIndex } from '../state/object-makers.js';
import { type ComparedShape, titleOf } from '../state/shape-plans.js';
import { StatePlanner } from '../state/state.js';
import { Usage } from '../state/usage.js';
import type { FileChanges } from './compare-files.js';
import { decisionAt, findingDecisions } from './decisions.js';
import type { NewModules } from './find-new-modules.js';
import type { PlanInput } from './input.js';

export function compareState(input: PlanInput, files: FileChanges, { diffs }: NewModules): StatePlanner {
  const { running, target, past, isLoaded, linkers } = input;
  const versionOf = (when: 'before' | 'after'): ShapeVersion => ({
    classIndex: new ClassIndex(input[when], linkers[when]),
    usage: new Usage(input[when]),
    moduleOf: ({ script }) => {
      const lineage = running.lineages[script.file.id];
      const matched = diffs.get(script.file.id)?.versions[when === 'before' ? 'old' : 'next'];
      return matched ?? new ModuleVersion(script, lineage?.ids ?? inOrder(script), lineage?.literals);
    },
  });
  return new StatePlanner({
    before: versionOf('before'),
    after: versionOf('after'),
    diffs,
    isLoaded,
    past,
    linker: linkers.after,
    running,
    target,
    dropped: files.dropped.map(({ id }) => id),
  });
}

export function explainState({ past }: PlanInput, { migrations, shapes, findings }: StatePlanner): PassExplanation {
  const [decision, reason] = past
    ? ['the migration is undone', 'it ran in the update that is rolled back']
    : ['the migration runs', 'it has not run in this program yet'];
  return {
    pass: 'compare-state',
    purpose: 'Which migrations run, and which fields of live objects differ',
    decisions: [
      ...migrations.map(({ name }) => decisionAt({ file: name }, decision, reason)),
      ...shapes.flatMap(shapeDecisions),
      ...findingDecisions(findings),
    ],
  };
}

function shapeDecisions({ old, next, moves, diff, retyped }: ComparedShape): PassDecision[] {
  const title = titleOf(old);
  if (!next) return [decisionAt(old.script.placeOf(old.node.start), `${title} is gone`, 'nothing new continues it')];
  const place = next.script.placeOf(next.node.start);
  const field = (key: string): string => `field \`${key}\` of ${title}`;
  const moved = `the objects of ${title} move to ${titleOf(next)}`;
  return [
    ...(moves ? [decisionAt(place, moved, 'it has the same name, or a migration renames it so')] : []),
    ...(diff?.carried ?? []).map(([from, to]) =>
      decisionAt(place, `${field(from)} keeps its value as \`${to}\``, 'the names differ only in their prefix'),
    ),
    ...(diff?.changes ?? []).map((each) =>
      decisionAt(each.place, `${field(each.key)} is ${each.change}`, effectOf(each)),
    ),
    ...retyped.map(({ name, place: at, expects }) =>
      decisionAt(at, `${field(name)} is checked in each live object`, `its type is now ${expects.text}`),
    ),
  ];
}

/** What the change means for the objects that exist. */
function effectOf({ change, lost, successor, gives, refreshes }: FieldChange): string {
  if (change === 'added')
    return lost ? `it ${lost}, so only a migration can fill it in` : 'live objects can get it from its initialiser';
  if (change === 'removed')
    return successor ? `it may have been renamed to \`${successor}\`` : 'the new version does not define it';
  if (gives) return `its initial value is now ${gives.text}, which live values have to fit`;
  if (refreshes === 'always') return 'nothing assigns to it later, so live objects get the new initial value';
  return refreshes === 'empty'
    ? 'live objects get the new initial value, if the old one is still as it was created'
    : 'its initial value differs, but live objects keep the value that they have';
}
