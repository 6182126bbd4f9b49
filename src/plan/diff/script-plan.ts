// Compiles the difference between two versions of a script into the plan that the running program carries out.
import { spansOf } from '../../instrument/emit/spans.js';
import { tagOf } from '../../instrument/instrument.js';
import type { LiveTarget } from '../../instrument/pieces/functions.js';
import { UNIT } from '../../model/emitted-names.js';
import type { BlockPlan, FunctionPlan, Read, ScriptPlan, StepPlan } from '../../model/plan.js';
import { isCallable } from '../../source/outline/parts.js';
import { linksIn } from '../link/exports.js';
import { isAttached, type Linked } from '../link/linking.js';
import type { ModuleVersion } from '../match/module-version.js';
import type { Script } from '../script.js';
import type { StateNeeds } from '../state/state.js';
import { planBlock } from './blocks.js';
import { exportsChange } from './exports-object.js';
import { FunctionPlanner, notePrivates, type RecompileReason, removedFunctions } from './functions.js';
import type { Locals } from './locals.js';
import type { ModuleDiff } from './module.js';
import { functionReads } from './reads.js';

/** What the earlier passes have decided about one script. */
interface ScriptDemands {
  linked: Linked;
  /** Whether its start-up statements go into the plan. */
  startUp: boolean;
  /** The ids of its functions that start-up code called. */
  called: number[];
  /** Whether an imported module is CommonJS or JSON that has yet to be loaded. */
  needsLoading(id: string): boolean;
  state: StateNeeds;
  /** The fields that the lazy migrations of earlier updates have yet to convert. */
  watched: string[];
}

/** A script's plan, with what later passes need to compile more code for it. */
export interface CompiledModule {
  diff: ModuleDiff;
  plan: ScriptPlan;
  target: LiveTarget;
  /** Undefined for a module that has not run. */
  locals: Locals | undefined;
  /** Why each function gets new code, by its id. */
  reasons: ReadonlyMap<number, RecompileReason>;
}

/** By module id. */
export type CompiledModules = ReadonlyMap<string, CompiledModule>;

/** Call this after the pass `link-modules` has updated the diff's lineage. */
export function compileScript(diff: ModuleDiff, demands: ScriptDemands): CompiledModule {
  const { linked, startUp, state } = demands;
  const { lineage, was } = diff;
  const { old, next } = diff.versions;
  const target = liveTarget(diff, demands);
  const detached = new Set(was.native.filter((name) => isAttached(was, name) && !isAttached(lineage, name)));
  if (old) notePrivates({ old, next, lineage });
  const planner = old && new FunctionPlanner({ old, next, target, was, lineage, detached, state }, diff.changed);
  const functions = planner?.functions() ?? [];
  rerunCreatorsOfUnfit(diff, functions);
  const blocks = startUp ? planStartUp(diff, target, demands) : [];
  const { facade: _, ...names } = linked;
  const plan: ScriptPlan = {
    kind: 'script',
    id: next.script.file.id,
    created: !old,
    tag: target.tag,
    lineage,
    spans: spansOf(target),
    requires: linksIn(next.script).requires.map(({ id }) => id),
    ...names,
    exportsChange: old && startUp ? exportsChange(old, next) : undefined,
    functions,
    removed: old ? removedFunctions(old, next) : [],
    locals: planner?.locals.plans ?? [],
    staleLocals: planner?.locals.stale ?? [],
    droppedLocals: planner?.locals.dropped ?? [],
    classes: planner?.classes() ?? [],
    setUp: [...diff.steps.keys()].filter(isCallable).map(next.idOf),
    blocks,
    functionReads: startUp ? readsOfFunctions(next, demands.called) : {},
  };
  return { diff, plan, target, locals: planner?.locals, reasons: planner?.reasons ?? new Map() };
}

function liveTarget({ versions: { next }, lineage, was }: ModuleDiff, demands: ScriptDemands): LiveTarget {
  const { id, script } = next.script.file;
  const attached = new Set(lineage.native.filter((name) => isAttached(lineage, name)));
  const watched = new Set([...demands.watched, ...demands.state.watched]);
  return {
    outline: next.outline,
    tag: tagOf(id, script, was),
    idOf: next.idOf,
    literalId: next.literalId,
    native: new Set(lineage.native),
    isAttached: (name) => attached.has(name),
    hasPrivate: (owner, key) => lineage.privates[next.idOf(owner)]?.common.includes(key) ?? true,
    hadPrivates: (owner) => lineage.privates[next.idOf(owner)]?.any ?? false,
    watches: (key) => (key === undefined ? watched.size > 0 : watched.has(key)),
    adopts: (owner) => demands.state.adopting.has(owner),
  };
}

/** The target for code that runs in a module exactly as Node loads it, such as a CommonJS module that is new. */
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

/** If a live function object cannot run its new code, the statement that created it counts as changed. */
function rerunCreatorsOfUnfit({ versions, allSteps }: ModuleDiff, functions: FunctionPlan[]): void {
  const unfit = new Set(functions.filter((each) => each.unfit).map(({ site }) => site));
  for (const step of unfit.size > 0 ? allSteps : []) {
    if (step.before && step.after && versions.next.sites(step.after).some((site) => unfit.has(site)))
      step.status = 'changed';
  }
}

function planStartUp(diff: ModuleDiff, target: LiveTarget, { needsLoading }: ScriptDemands): BlockPlan[] {
  const blocks = [...diff.steps].map(([site, steps]) => planBlock(diff.versions, target, site, steps));
  const unloaded = linksIn(diff.versions.next.script).requires.filter(({ id }) => needsLoading(id));
  blocks[0]?.steps.unshift(...unloaded.map(({ id, node }) => loadStep(diff, id, node.start)));
  return blocks;
}

/** An import of a CommonJS or JSON module that has not been loaded becomes a step, for this update alone. */
function loadStep({ versions, lineage }: ModuleDiff, id: string, offset: number): StepPlan {
  const code = `(${UNIT}=>({make:()=>()=>${UNIT}.load(${JSON.stringify(id)})}))`;
  return {
    id: lineage.nextId++,
    status: 'added',
    kind: 'statement',
    title: 'the import',
    place: versions.next.script.placeOf(offset),
    declared: [],
    declares: [],
    reads: [],
    piece: { code, needs: [], home: 'instance', segments: [] },
  };
}

/**
 * What each function reads. A new step may call any function of the project, so all are listed. For a dependency, only
 * the functions that start-up code has called are.
 */
function readsOfFunctions(next: ModuleVersion, called: number[]): Record<number, Read[]> {
  const sites = next.script.file.project
    ? next.outline.sites.filter(isCallable)
    : called.flatMap((id) => next.site(id) ?? []);
  return Object.fromEntries(sites.map((site) => [next.idOf(site), functionReads(next, site)]));
}
