// Plans when an update may commit, and which code its suspended calls continue with.
import type * as ES from 'estree';
import type { Finding } from '../../model/findings/finding.js';
import type { ScriptPlan } from '../../model/plan.js';
import type { RunningProgram } from '../../model/program.js';
import type { StatePlan } from '../../model/plan-parts/shapes.js';
import type { CallShimPlan, CallPlan, TimingPlan } from '../../model/plan-parts/timing.js';
import { contains, isFunction, isInLoop } from '../../source/ast.js';
import { isCallable, type Site } from '../../source/outline/parts.js';
import { type LoopNode, suspensionsOf } from '../../source/outline/suspensions.js';
import type { CompiledModule, CompiledModules } from '../diff/script-plan.js';
import type { Linker } from '../link/exports.js';
import { dependants } from '../link/reach.js';
import { inOrder, ModuleVersion } from '../match/module-version.js';
import { displayName, siteTitle } from '../match/names.js';
import { isScript, Script, type Scripts } from '../script.js';
import { badMigration, conditionsOf, splitName } from '../state/migration-text.js';
import { bodyOf, FunctionComparison } from './atoms.js';
import { addCauses } from './causes.js';
import { HazardFinder } from './hazards.js';
import { Influence, type MentionedName, namesOfSite } from './influence.js';
import { type LoopOutcome, LoopMatcher } from './loops.js';
import { mayHaveMarks } from './marks.js';

export interface TimingContext {
  running: RunningProgram;
  before: Scripts;
  linker: Linker;
  isLoaded(id: string): boolean;
  /** For each module, the ids of its functions that start-up code called. */
  called: ReadonlyMap<string, number[]>;
  /** The planner writes into these plans which steps and functions have loops that can switch to the new body. */
  compiled: CompiledModules;
  dropped: string[];
  state: StatePlan;
  /** The old literals whose objects are migrated. */
  literals: Set<ES.Node>;
}

/** A migration's call shim, with the old function that it stands in for and the names that callers use for that. */
type ResolvedCallShim = CallShimPlan & { old: Site; names: MentionedName[] };

export class TimingPlanner {
  readonly findings: Finding[] = [];
  readonly #context: TimingContext;
  readonly #influence: Influence;
  readonly #callShims: ResolvedCallShim[];
  /** The running versions of the planned modules. */
  readonly #planned: ModuleVersion[];

  constructor(context: TimingContext) {
    const { running, before, linker, compiled, isLoaded, state } = context;
    const diffs = [...compiled.values()].map(({ diff }) => diff);
    this.#context = context;
    this.#planned = diffs.flatMap(({ versions }) => versions.old ?? []);
    const edited = diffs.flatMap(({ edit }) => edit?.next.script.file.id ?? []);
    const near = [
      ...dependants(before, running, edited).keys(),
      ...running.files.filter(({ project }) => project).map(({ id }) => id),
    ];
    this.#influence = new Influence(before, linker, new Set(near.filter(isLoaded)));
    this.#callShims = state.migrations.flatMap((migration, index) =>
      migration.callShims.flatMap((key) => this.#callShim(key, index) ?? []),
    );
    addCauses(this.#influence, diffs, state, new Set(this.#callShims.map(({ old }) => old)));
  }

  #callShim(key: string, migration: number): ResolvedCallShim | undefined {
    const { file, name } = splitName(key);
    const wanted = key.slice(key.indexOf('#') + 1);
    const version = this.#planned.find(({ script }) => script.file.name === file);
    const old = version?.outline.sites.find(
      (site) => isCallable(site) && site.kind !== 'constructor' && displayName(site) === wanted,
    );
    if (version && old) {
      const { script } = version;
      return { migration, key, module: script.file.id, site: version.idOf(old), old, names: namesOfSite(script, old) };
    }
    const { places, place } = this.#context.state.migrations[migration];
    const message = `\`${key}\` is no function that this update changes`;
    if (version || name === undefined)
      this.findings.push(badMigration(places[key] ?? place, message, 'name it as FILE#function or FILE#Class.method'));
    return undefined;
  }

  plan(): TimingPlan {
    const { compiled, state } = this.#context;
    const calls = [...this.#currentCalls(), ...this.#outdatedCalls()];
    for (const module of compiled.values()) this.#judgeRemoved(module);
    const callShims = this.#callShims.map(({ migration, key, module, site }) => ({ migration, key, module, site }));
    return { calls, conditions: conditionsOf(state.migrations), callShims };
  }

  /** The calls of the running version's functions. */
  #currentCalls(): CallPlan[] {
    const { running, before, compiled, isLoaded } = this.#context;
    const marked = running.files.filter(
      (file) => file.project && isScript(file) && isLoaded(file.id) && mayHaveMarks(file),
    );
    const planned = this.#planned.map(({ script }) => script);
    const scripts = new Set([...this.#influence.scripts, ...planned, ...marked.map(({ id }) => before.get(id))]);
    return [...scripts].flatMap((script) => {
      const version = compiled.get(script.file.id)?.diff.versions.old ?? this.#asRunning(script);
      return script.outline.sites.flatMap((site) => this.#call(version, site, undefined) ?? []);
    });
  }

  /** The calls that are still suspended in code which an earlier update replaced. */
  #outdatedCalls(): CallPlan[] {
    return (this.#context.running.outdated ?? []).flatMap(({ file, ids, sites, unit }) => {
      const script = new Script(file);
      const version = new ModuleVersion(script, ids ?? inOrder(script));
      return sites.flatMap((id) => this.#call(version, version.site(id)!, unit) ?? []);
    });
  }

  #asRunning(script: Script): ModuleVersion {
    return new ModuleVersion(script, this.#context.running.lineages[script.file.id]?.ids ?? inOrder(script));
  }

  /**
   * Sets `misuses` on each removed closure that uses a function whose signature has changed. Such a closure keeps its
   * old code for as long as something holds it.
   */
  #judgeRemoved({ diff, plan }: CompiledModule): void {
    const { old } = diff.versions;
    if (!old) return;
    for (const fn of plan.removed) {
      const mentions = this.#influence.mentionsIn(old.script, [old.site(fn.site)!.node]);
      const causes = mentions.map(({ name }) => this.#influence.direct.get(name));
      fn.misuses = causes.find((cause) => cause?.breaks === 'signature')?.title;
    }
  }

  /** `unit` is set for code that an earlier update replaced. Returns undefined if the function's calls need nothing. */
  #call(version: ModuleVersion, site: Site, unit: number | undefined): CallPlan | undefined {
    if (suspensionsOf(site).points.length === 0) return undefined;
    const { called, literals } = this.#context;
    const influence = this.#influence;
    const { id: module, name: file } = version.script.file;
    const id = version.idOf(site);
    const compiled = this.#context.compiled.get(module);
    const comparison = this.#compare(version, site, compiled?.diff.versions.next, unit);
    const loopOutcomes = compiled
      ? this.#loopOutcomes(version, site, compiled, unit)
      : new Map<LoopNode, LoopOutcome>();
    const isStartUp =
      site.steps !== undefined && (site.kind === 'module' || site.wrapper || called.get(module)?.includes(id) === true);
    const found = new HazardFinder({ version, site, comparison, loopOutcomes, isStartUp, influence, literals }).find();
    if (compiled && unit === undefined) markLoops(compiled.plan, version, site, comparison, loopOutcomes);
    const mentioned = comparison
      ? influence.mentionsIn(version.script, comparison.removed).map(({ name }) => name)
      : [];
    const adapted = this.#callShims
      .filter(({ names }) => names.some((name) => mentioned.includes(name)))
      .map(({ key }) => key);
    if (Object.keys(found.hazards).length + found.loops.length + adapted.length === 0) return undefined;
    const title = site.kind === 'module' ? `the top level of ${file}` : siteTitle(site);
    const isGenerator = isFunction(site.node) && site.node.generator === true;
    return { module, site: id, unit, title, isGenerator, ...found, adapted };
  }

  /** `planned` is the module's new version, if it is in the plan. Returns undefined if the function is the same. */
  #compare(
    version: ModuleVersion,
    site: Site,
    planned: ModuleVersion | undefined,
    unit: number | undefined,
  ): FunctionComparison | undefined {
    const { before, dropped } = this.#context;
    const { id } = version.script.file;
    const isDropped = dropped.includes(id);
    if (unit === undefined && (planned ?? version).outline === version.outline && !isDropped) return undefined;
    const next = planned ?? this.#asRunning(before.get(id));
    const comparison = new FunctionComparison(
      [version, site],
      [next, isDropped ? undefined : next.site(version.idOf(site))],
    );
    return comparison.isSame ? undefined : comparison;
  }

  #loopOutcomes(
    version: ModuleVersion,
    site: Site,
    compiled: CompiledModule,
    unit: number | undefined,
  ): Map<LoopNode, LoopOutcome> {
    const { diff, plan } = compiled;
    const id = version.idOf(site);
    const isModule = site.kind === 'module';
    const recompiles = isModule ? plan.rebound.length > 0 : plan.functions.some((fn) => fn.site === id);
    // A call of code that an earlier update replaced already runs the current bodies in its loops, so it needs no new
    // ones.
    const isTouched =
      recompiles || (isModule && diff.edit !== undefined) || (!diff.versions.next.has(id) && unit === undefined);
    if (!isTouched) return new Map();
    const hasOldArguments = namesOfSite(version.script, site).some((name) =>
      this.#influence.calledDifferently.has(name),
    );
    const matcher = new LoopMatcher(version, site, compiled, hasOldArguments);
    return new Map(
      suspensionsOf(site).loops.map((loop) => [loop, matcher.outcomeOf(loop, recompiles || unit !== undefined)]),
    );
  }
}

/**
 * Marks the steps and functions that need not run again, because all their changes are in loops that get a new body.
 */
function markLoops(
  script: ScriptPlan,
  version: ModuleVersion,
  site: Site,
  comparison: FunctionComparison | undefined,
  loopOutcomes: Map<LoopNode, LoopOutcome>,
): void {
  const loops = suspensionsOf(site).loops.filter((loop) => !loopOutcomes.get(loop)?.obstacle);
  const outermost = loops.filter((loop) => !loops.some((other) => other !== loop && contains(other, loop)));
  const isFollowed = (start: number, end: number): boolean => {
    const bodies = outermost.filter((loop) => start <= loop.start && loop.end <= end).map(({ body }) => body);
    const gaps = [start, ...bodies.flatMap((body) => [body.start, body.end + 1]), end];
    return (
      bodies.length > 0 &&
      !(comparison?.removed ?? []).some((atom) =>
        gaps.some((from, i) => i % 2 === 0 && from <= atom.start && atom.start < gaps[i + 1]),
      )
    );
  };
  const fn = script.functions.find((each) => each.site === version.idOf(site));
  const declaresOnly = (comparison?.added ?? []).every(
    ([atom, offset]) =>
      atom.type.endsWith('Declaration') || offset >= (outermost[0]?.start ?? Infinity) || isInLoop(atom),
  );
  const last = outermost.at(-1);
  if (fn && last) fn.loopsOnly = declaresOnly && isFollowed(bodyOf(site).start, last.end);
  const owned = version.outline.sites.filter(
    (each) => each === site || (each.kind === 'block' && each.parent === site),
  );
  for (const step of owned.flatMap(({ steps = [] }) => steps).filter(({ kind }) => kind === 'statement')) {
    const plan = script.blocks.flatMap(({ steps }) => steps).find(({ id }) => id === version.idOf(step));
    if (plan && plan.status !== 'removed' && isFollowed(step.nodes[0].start, step.nodes[0].end)) plan.loops = true;
  }
}
