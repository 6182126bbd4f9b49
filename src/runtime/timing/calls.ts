// Relates the calls that are suspended now to the versions of their functions.
import type { CallPlan, Outdated } from '../../model/plan-parts/timing.js';
import { type LiveModule, registry } from '../core/modules.js';
import type { Unit } from '../core/unit.js';
import type { SuspendedCounts } from './suspended-counts.js';

function isCurrent(unit: Unit, site: number): boolean {
  const { module } = unit;
  if (site === 0) return unit.file.script === module.file.script;
  const latest = module.versions.get(site)?.unit ?? unit;
  return module.units.indexOf(latest) <= module.units.indexOf(unit) && (module.lineage?.ids.includes(site) ?? true);
}

export function outdatedCalls(): Outdated[] {
  return [...registry.modules.values()].flatMap(({ id, units }) =>
    (units.length > 1 ? units : []).flatMap((unit, index) => {
      const sites = unit.tracks.flatMap((track, site) => (track?.isLive && !isCurrent(unit, site) ? [site] : []));
      return sites.length > 0 ? [{ module: id, unit: index, file: unit.file, ids: unit.ids, sites }] : [];
    }),
  );
}

/** The units whose calls the plan is about. Call it before the update is staged. */
export function unitsOf({ module, site, unit }: CallPlan): Unit[] {
  const units = registry.modules.get(module)?.units ?? [];
  return unit === undefined ? units.filter((each) => isCurrent(each, site)) : [units[unit]];
}

export function isInLoop({ units }: LiveModule, site: number): boolean {
  return units.some(({ tracks }) => tracks[site]?.hasLoops && tracks[site].isLive);
}

export function tracksOf(units: Unit[], site: number): SuspendedCounts[] {
  return units.flatMap(({ tracks }) => tracks[site] ?? []);
}
