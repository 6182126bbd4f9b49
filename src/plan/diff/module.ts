// The difference between two versions of one script, and the plan that follows from it.
import { tagOf } from '../../instrument/instrument.js';
import type { LiveTarget } from '../../instrument/pieces/functions.js';
import { spansOf } from '../../instrument/emit/spans.js';
import type { Lineage } from '../../model/lineage.js';
import type { Read, ScriptPlan, StepPlan } from '../../model/plan.js';
import type { Change } from '../../model/report.js';
import { isCallable, type Site } from '../../source/outline/parts.js';
import { diffSteps, planBlock, type StepDiff, stepPlace } from './blocks.js';
import { linksIn } from '../link/exports.js';
import { exportsChange } from './exports-object.js';
import { changedSites, FunctionPlanner, notePrivates, removedFunctions } from './functions.js';
import { isAttached, type Linked } from '../link/linking.js';
import type { Locals } from './locals.js';
import { displayName, stepName } from '../match/names.js';
import { functionReads } from './reads.js';
import type { Script } from '../script.js';
import type { ModuleVersion, ModuleVersions } from '../match/module-version.js';
import type { StateNeeds } from '../state/state.js';

export interface Demands {
  linked: Linked;
  /** Whether its start-up code has to be looked at. */
  startUp: boolean;
  /** Its functions that start-up code called. A new step may call any of the project's. */
  called: number[];
  /** Whether a module that it imports has yet to be loaded by `require`. */
  needsLoading(id: string): boolean;
  state: StateNeeds;
  /** The fields that earlier updates have yet to convert. */
  watched: string[];
}

export class ModuleDiff {
  readonly sides: ModuleVersions;
  readonly was: Lineage;
  readonly lineage: Lineage;
  readonly changed: Set<Site>;
  readonly steps = new Map<Site, StepDiff[]>();
  /** Set by `plan`. */
  target!: LiveTarget;
  locals: Locals | undefined;

  constructor(sides: ModuleVersions, was: Lineage) {
    const { old, next, nextId } = sides;
    this.sides = sides;
    this.was = { ...was, nextId: was.nextId || (old?.outline.parts.length ?? 0) };
    this.lineage = { ...structuredClone(was), ids: next.ids, literals: next.literalIds, nextId };
    this.changed = old ? changedSites(old, next) : new Set();
    for (const site of next.outline.sites) {
      if (site.steps && (site.kind === 'module' || old?.part<Site>(next.idOf(site))?.steps))
        this.steps.set(site, diffSteps(sides, site));
    }
  }

  get allSteps(): StepDiff[] {
    return [...this.steps.values()].flat();
  }

  changes(): Change[] {
    const { old, next } = this.sides;
    if (!old) return [];
    const change = (side: ModuleVersion, site: Site, action: Change['action']): Change => {
      const { file, line } = side.script.placeOf(site.node.start);
      return { file, line, kind: site.kind === 'class' ? 'class' : 'function', action, name: displayName(site) };
    };
    const isIn = (other: ModuleVersion, side: ModuleVersion, site: Site): boolean =>
      other.part(side.idOf(site)) !== undefined;
    const edited = [...this.changed].filter(
      (site) => isIn(old, next, site.parent!) && (site.kind !== 'class' || !isIn(old, next, site)),
    );
    const removed = old.outline.sites.filter(
      (site) => site.kind !== 'block' && site.parent && !isIn(next, old, site) && isIn(next, old, site.parent),
    );
    const steps = this.allSteps.filter(
      ({ status, before, after }) =>
        status !== 'same' &&
        ((after ?? before)!.kind !== 'hoisted' ||
          status === 'changed' ||
          !after ||
          !this.changed.has(next.sitesIn(after)[0])),
    );
    return [
      ...edited.map((site) => change(next, site, isIn(old, next, site) ? 'changed' : 'added')),
      ...removed.map((site) => change(old, site, 'removed')),
      ...steps.flatMap(({ status, before, after }): Change[] => {
        const [side, step] = after ? [next, after] : [old, before!];
        if (step.kind === 'member' || (step.kind === 'hoisted' && !after)) return [];
        const { file, line } = stepPlace(side, step);
        return [
          { file, line, kind: 'statement', action: status as Change['action'], name: stepName(side.outline, step) },
        ];
      }),
    ].sort((a, b) => a.line! - b.line!);
  }

  /** Compiles the changed functions. Call it once the lineage has been linked. */
  plan({ linked, startUp, called, needsLoading, state, watched }: Demands): ScriptPlan {
    const { old, next } = this.sides;
    const { lineage, was } = this;
    const target = (this.target = this.#target(state, new Set([...watched, ...state.watched])));
    const detached = new Set(was.native.filter((name) => isAttached(was, name) && !isAttached(lineage, name)));
    if (old) notePrivates({ old, next, lineage });
    const planner = old && new FunctionPlanner({ old, next, target, was, lineage, detached, state }, this.changed);
    this.locals = planner?.locals;
    const functions = planner?.functions() ?? [];
    this.#replaceUnfit(new Set(functions.filter(({ unfit }) => unfit).map(({ site }) => site)));
    const blocks = startUp ? [...this.steps].map(([site, diffs]) => planBlock(this.sides, target, site, diffs)) : [];
    const requires = linksIn(next.script).requires;
    blocks[0]?.steps.unshift(
      ...requires.filter(({ id }) => needsLoading(id)).map(({ id, node }) => this.#loadStep(id, node.start)),
    );
    const { facade: _, ...names } = linked;
    return {
      kind: 'script',
      id: next.script.file.id,
      created: !old,
      tag: target.tag,
      lineage,
      spans: spansOf(target),
      requires: requires.map(({ id }) => id),
      ...names,
      exportsChange: old && startUp ? exportsChange(old, next) : undefined,
      functions,
      removed: old ? removedFunctions(old, next) : [],
      locals: planner?.locals.plans ?? [],
      staleLocals: planner?.locals.stale ?? [],
      classes: planner?.classes() ?? [],
      setUp: [...this.steps.keys()].filter(isCallable).map(next.idOf),
      blocks,
      functionReads: this.#functionReads(
        !startUp ? [] : next.script.file.project ? next.outline.sites.filter(isCallable).map(next.idOf) : called,
      ),
    };
  }

  #target(state: StateNeeds, watched: Set<string>): LiveTarget {
    const { next } = this.sides;
    const { lineage } = this;
    const { id, script } = next.script.file;
    const attached = new Set(lineage.native.filter((name) => isAttached(lineage, name)));
    return {
      outline: next.outline,
      tag: tagOf(id, script, this.was),
      idOf: next.idOf,
      literalId: next.literalId,
      native: new Set(lineage.native),
      isAttached: (name) => attached.has(name),
      hasPrivate: (owner, key) => lineage.privates[next.idOf(owner)]?.common.includes(key) ?? true,
      hadPrivates: (owner) => lineage.privates[next.idOf(owner)]?.any ?? false,
      watches: (key) => (key === undefined ? watched.size > 0 : watched.has(key)),
      adopts: (owner) => state.adopting.has(owner),
    };
  }

  /** A step that made a function which cannot follow has to make a new one. */
  #replaceUnfit(unfit: Set<number>): void {
    for (const diff of unfit.size > 0 ? this.allSteps : []) {
      if (diff.before && diff.after && this.sides.next.sites(diff.after).some((site) => unfit.has(site)))
        diff.status = 'changed';
    }
  }

  /** An import of CommonJS or JSON that has not been loaded is a step too, for this update alone. */
  #loadStep(id: string, offset: number): StepPlan {
    const code = `($mltU=>({make:()=>()=>$mltU.load(${JSON.stringify(id)})}))`;
    const place = this.sides.next.script.placeOf(offset);
    const piece = { code, needs: [], home: 'instance' as const, segments: [] };
    return {
      id: this.lineage.nextId++,
      status: 'added',
      kind: 'statement',
      title: 'the import',
      place,
      declared: [],
      declares: [],
      reads: [],
      piece,
    };
  }

  #functionReads(called: number[]): Record<number, Read[]> {
    const { next } = this.sides;
    return Object.fromEntries(
      called.flatMap((id) => (next.part(id) ? [[id, functionReads(next, next.part<Site>(id)!)]] : [])),
    );
  }
}

/** For code that is to run in a CommonJS module which Node loads during the update. */
export function loadedTarget({ outline, file: { format, project } }: Script): LiveTarget {
  return {
    outline,
    tag: tagOf(outline.text, { format, project }),
    idOf: ({ index }) => index,
    native: new Set(outline.top.bindings.keys()),
    isAttached: () => true,
    hasPrivate: () => true,
    hadPrivates: () => false,
    watches: () => false,
    adopts: () => false,
  };
}
