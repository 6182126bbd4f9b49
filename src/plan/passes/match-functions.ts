// Pass: pairs each function, class, step and object literal of the new text with its old version, if it has one. The
// rules are in match/.
import type { PassDecision, PassExplanation } from '../../model/explanation.js';
import type { Site } from '../../source/outline/parts.js';
import { ModuleDiff, type ModuleDiffs } from '../diff/module.js';
import { firstLineage } from '../link/linking.js';
import {
  inOrder,
  type ModuleVersion,
  type ModuleVersions,
  matchVersions,
  newModule,
  type PartIds,
} from '../match/module-version.js';
import { siteTitle } from '../match/names.js';
import type { MatchEvidence } from '../match/sites.js';
import type { FileChanges } from './compare-files.js';
import { decisionAt } from './decisions.js';
import type { PlanInput } from './input.js';

export function matchFunctions(input: PlanInput, { edited }: FileChanges): ModuleDiffs {
  return new Map(edited.map(({ id }) => [id, diffModule(input, id)]));
}

/** A copy of `diffs` that also has the modules `ids`. Later passes use it to bring more modules into the plan. */
export function withModules(input: PlanInput, diffs: ModuleDiffs, ids: string[]): ModuleDiffs {
  const all = new Map(diffs);
  for (const id of ids) if (!all.has(id)) all.set(id, diffModule(input, id));
  return all;
}

function diffModule(input: PlanInput, id: string): ModuleDiff {
  const { running, before, after, linkers, isLoaded } = input;
  const old = isLoaded(id) ? before.get(id) : undefined;
  const next = after.get(id);
  const known = running.lineages[id];
  const lineage = known ?? firstLineage(linkers.before, old, (old ?? next).file.script);
  const versions = old ? matchVersions(old, next, known, known && pastIds(input, id, known.origin)) : newModule(next);
  return new ModuleDiff(versions, lineage);
}

/** A rollback gives each part the id that it had, so that the process recognises what the update removed. */
function pastIds({ past, after }: PlanInput, id: string, loadedScript: string): PartIds | undefined {
  const next = after.get(id);
  if (past?.files.find((file) => file.id === id)?.script !== next.file.script) return undefined;
  const lineage = past.lineages[id];
  if (lineage?.origin === loadedScript) return lineage;
  return next.file.script === loadedScript ? { ids: inOrder(next) } : undefined;
}

const EVIDENCE: Record<MatchEvidence, string> = {
  identical: 'both have the same code, and the same name or role',
  condition: 'both have the same role, and stand under the same condition',
  'alike-in-role': 'both have the same role, and its code is the most alike of those in that role',
  'only-in-role': 'both have the same name or role, and there is no other candidate in that place',
  alike: 'its name or role differs, but the code is alike',
};

export function explainMatches(diffs: ModuleDiffs): PassExplanation {
  const decisions = [...diffs.values()].flatMap(({ versions, edit }) =>
    edit ? [...pairedOrAdded(edit.old, versions), ...removed(edit.old, edit.next)] : [],
  );
  return { pass: 'match-functions', purpose: 'Which new function or class continues which old one', decisions };
}

/** Leaves out the module, blocks, and the constructors that are not written out. */
function writtenSites({ outline }: ModuleVersion): Site[] {
  return outline.sites.filter(({ kind, node }) => kind !== 'module' && kind !== 'block' && node.type !== 'ClassBody');
}

function pairedOrAdded(old: ModuleVersion, { next, evidence }: ModuleVersions): PassDecision[] {
  return writtenSites(next).flatMap((site) => {
    // What is inside an identical function is identical too, so it is not listed.
    if (site.parent && evidence?.get(site.parent) === 'identical') return [];
    const place = next.script.placeOf(site.node.start);
    const earlier = old.site(next.idOf(site));
    if (!earlier) return decisionAt(place, `${siteTitle(site)} is added`, 'nothing in the old version matches it');
    const how = evidence?.get(site);
    const { line } = old.script.placeOf(earlier.node.start);
    return decisionAt(
      place,
      `${siteTitle(site)} continues ${siteTitle(earlier)} from line ${line}`,
      how ? EVIDENCE[how] : 'a rollback keeps the pairs that the update made',
    );
  });
}

function removed(old: ModuleVersion, next: ModuleVersion): PassDecision[] {
  const gone = writtenSites(old).filter((site) => !next.has(old.idOf(site)));
  const reason = 'nothing in the new version matches it';
  return gone.map((site) => decisionAt(old.script.placeOf(site.node.start), `${siteTitle(site)} is removed`, reason));
}
