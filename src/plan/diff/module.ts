// The difference between two versions of one script: which functions and which start-up steps differ.
import type { Lineage } from '../../model/lineage.js';
import type { Site } from '../../source/outline/parts.js';
import type { ModuleVersion, ModuleVersions } from '../match/module-version.js';
import { diffSteps, type StepDiff } from './blocks.js';
import { changedSites } from './functions.js';

/** By module id. */
export type ModuleDiffs = ReadonlyMap<string, ModuleDiff>;

export class ModuleDiff {
  readonly versions: ModuleVersions;
  /** The lineage of the running version. */
  readonly was: Lineage;
  /** The lineage of the new version. Linking and compiling add to it. */
  readonly lineage: Lineage;
  /** The new version's functions and classes that are added, or whose own code differs. */
  readonly changed: Set<Site>;
  /** The steps of the top level, and of each site that is start-up code in both versions. */
  readonly steps = new Map<Site, StepDiff[]>();

  constructor(versions: ModuleVersions, was: Lineage) {
    const { old, next, nextId } = versions;
    this.versions = versions;
    this.was = { ...was, nextId: was.nextId || (old?.outline.parts.length ?? 0) };
    this.lineage = { ...structuredClone(was), ids: next.ids, literals: next.literalIds, nextId };
    this.changed = old ? changedSites(old, next) : new Set();
    for (const site of next.outline.sites) {
      const earlier = old?.site(next.idOf(site))?.steps;
      if (site.steps && (site.kind === 'module' || earlier))
        this.steps.set(site, diffSteps(versions, earlier ?? [], site.steps));
    }
  }

  get allSteps(): StepDiff[] {
    return [...this.steps.values()].flat();
  }

  /** Both versions, if the module has been loaded and its text differs. */
  get edit(): { old: ModuleVersion; next: ModuleVersion } | undefined {
    const { old, next } = this.versions;
    return old && old.outline !== next.outline ? { old, next } : undefined;
  }
}
