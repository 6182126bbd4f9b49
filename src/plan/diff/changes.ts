// Lists the changes of one module as the report shows them.
import type { ModuleFile } from '../../model/program.js';
import type { Change } from '../../model/report.js';
import type { Site } from '../../source/outline/parts.js';
import type { ModuleVersion } from '../match/module-version.js';
import { displayName, stepName } from '../match/names.js';
import { type StepDiff, stepPlace } from './blocks.js';
import type { ModuleDiff } from './module.js';

type LineChange = Change & { line: number };

export function moduleChange({ name }: ModuleFile, action: Change['action']): Change {
  return { file: name, kind: 'module', action, name };
}

/** The changes, sorted by line. What is inside an added or removed function or class is not listed. */
export function changesIn(old: ModuleVersion, { versions: { next }, changed, allSteps }: ModuleDiff): Change[] {
  const existed = (site: Site | undefined): boolean => site !== undefined && old.has(next.idOf(site));
  const remains = (site: Site | undefined): boolean => site !== undefined && next.has(old.idOf(site));
  const edited = [...changed].filter((site) => existed(site.parent) && (site.kind !== 'class' || !existed(site)));
  const removed = old.outline.sites.filter((site) => site.kind !== 'block' && !remains(site) && remains(site.parent));
  return [
    ...edited.map((site) => siteChange(next, site, existed(site) ? 'changed' : 'added')),
    ...removed.map((site) => siteChange(old, site, 'removed')),
    ...allSteps.flatMap((diff) => stepChange(diff, changed) ?? []),
  ].sort((a, b) => a.line - b.line);
}

function siteChange({ script }: ModuleVersion, site: Site, action: Change['action']): LineChange {
  const { file, line } = script.placeOf(site.node.start);
  return { file, line, kind: site.kind === 'class' ? 'class' : 'function', action, name: displayName(site) };
}

function stepChange({ status, version, step }: StepDiff, changed: Set<Site>): LineChange | undefined {
  if (status === 'same' || step.kind === 'member') return undefined;
  const isListedAsFunction =
    step.kind === 'hoisted' &&
    (status === 'removed' || (status !== 'changed' && changed.has(version.sitesIn(step)[0])));
  if (isListedAsFunction) return undefined;
  const { file, line } = stepPlace(version, step);
  return { file, line, kind: 'statement', action: status, name: stepName(version.outline, step) };
}
