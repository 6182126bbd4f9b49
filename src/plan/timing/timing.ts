// Plans when an update may commit, and what its suspended calls go on with.
import type * as ES from 'estree';
import type { Finding } from '../../model/findings/finding.js';
import type { Plan, ScriptPlan } from '../../model/plan.js';
import type { RunningProgram } from '../../model/program.js';
import type { AdaptorPlan, CallPlan, TimingPlan } from '../../model/timing.js';
import { contains, isFunction, isInLoop } from '../../source/ast.js';
import { isCallable, type Site } from '../../source/outline/parts.js';
import { type LoopNode, suspensionsOf } from '../../source/outline/suspensions.js';
import type { Linker } from '../link/exports.js';
import type { ModuleDiff } from '../diff/module.js';
import { displayName, siteTitle } from '../match/names.js';
import { calledSites, dependants } from '../link/reach.js';
import { isScript, Script, type Scripts } from '../script.js';
import { inOrder, ModuleVersion } from '../match/module-version.js';
import { badMigration, conditionsOf, splitName } from '../state/migration-text.js';
import { bodyOf, FunctionComparison } from './atoms.js';
import { addCauses } from './causes.js';
import { HazardFinder } from './hazards.js';
import { Influence, type MentionedName, namesOfSite } from './influence.js';
import { type LoopFate, LoopMatcher } from './loops.js';
import { mayHaveMarks } from './marks.js';

export interface TimingContext {
  running: RunningProgram;
  before: Scripts;
  linker: Linker;
  diffs: ReadonlyMap<string, ModuleDiff>;
  isLoaded(id: string): boolean;
  /** All of the plan but its timing. Steps and functions whose loops can follow are marked in it. */
  plan: Plan;
  literals: Set<ES.Node>;
}

export class TimingPlanner {
  readonly findings: Finding[] = [];
  readonly #context: TimingContext;
  readonly #influence: Influence;
  readonly #adaptors: (AdaptorPlan & { old: Site; names: MentionedName[] })[];
  readonly #called: Map<string, number[]>;

  constructor(context: TimingContext) {
    const { running, before, linker, diffs, isLoaded, plan } = context;
    this.#context = context;
    this.#called = calledSites(running);
    const edited = [...diffs]
      .filter(([, { sides }]) => sides.old && sides.old.outline !== sides.next.outline)
      .map(([id]) => id);
    const near = [
      ...dependants(before, running, edited),
      ...running.files.filter(({ project }) => project).map(({ id }) => id),
    ];
    this.#influence = new Influence(before, linker, new Set(near.filter(isLoaded)));
    this.#adaptors = plan.state.migrations.flatMap((migration, index) =>
      migration.adaptors.flatMap((key) => this.#adaptor(key, index)),
    );
    addCauses(this.#influence, [...diffs.values()], plan.state, new Set(this.#adaptors.map(({ old }) => old)));
  }

  #adaptor(key: string, migration: number): (AdaptorPlan & { old: Site; names: MentionedName[] })[] {
    const { file, name } = splitName(key);
    const wanted = key.slice(key.indexOf('#') + 1);
    const side = [...this.#context.diffs.values()].find(({ sides }) => sides.old?.script.file.name === file)?.sides.old;
    const old = side?.outline.sites.find(
      (site) => isCallable(site) && site.kind !== 'constructor' && displayName(site) === wanted,
    );
    if (old)
      return [
        {
          migration,
          key,
          module: side!.script.file.id,
          site: side!.idOf(old),
          old,
          names: namesOfSite(side!.script, old),
        },
      ];
    const { places, place } = this.#context.plan.state.migrations[migration];
    const message = `\`${key}\` is no function that this update changes`;
    if (side || name === undefined)
      this.findings.push(badMigration(places[key] ?? place, message, 'name it as FILE#function or FILE#Class.method'));
    return [];
  }

  plan(): TimingPlan {
    const { running, before, diffs, isLoaded, plan } = this.#context;
    const marked = running.files.filter(
      (file) => file.project && isScript(file) && isLoaded(file.id) && mayHaveMarks(file),
    );
    const recompiled = [...diffs.values()].flatMap(({ sides }) => sides.old?.script ?? []);
    const scripts = new Set([...this.#influence.scripts, ...recompiled, ...marked.map(({ id }) => before.get(id))]);
    const current = [...scripts].flatMap((script) => {
      const { id } = script.file;
      const side = diffs.get(id)?.sides.old ?? new ModuleVersion(script, running.lineages[id]?.ids ?? inOrder(script));
      return script.outline.sites.flatMap((site) => this.#call(side, site, undefined));
    });
    const outdated = (running.outdated ?? []).flatMap(({ file, ids, sites, unit }) => {
      const script = new Script(file);
      const side = new ModuleVersion(script, ids ?? inOrder(script));
      return sites.flatMap((id) => this.#call(side, side.part<Site>(id)!, unit));
    });
    for (const module of plan.modules) if (module.kind === 'script') this.#judgeRemoved(module);
    const conditions = conditionsOf(plan.state.migrations);
    const adaptors = this.#adaptors.map(({ migration, key, module, site }) => ({ migration, key, module, site }));
    return { calls: [...current, ...outdated], conditions, adaptors };
  }

  /** A closure that is gone from the source keeps its old code for as long as something holds it. */
  #judgeRemoved({ id, removed }: ScriptPlan): void {
    const { old } = this.#context.diffs.get(id)!.sides;
    for (const fn of removed) {
      const causes = this.#influence
        .mentionsIn(old!.script, [old!.part<Site>(fn.site)!.node])
        .map(({ name }) => this.#influence.direct.get(name));
      fn.misuses = causes.find((cause) => cause?.breaks === 'signature')?.title;
    }
  }

  #call(side: ModuleVersion, site: Site, unit: number | undefined): CallPlan[] {
    if (suspensionsOf(site).points.length === 0) return [];
    const { id: module } = side.script.file;
    const id = side.idOf(site);
    const diff = this.#context.diffs.get(module);
    const script = this.#context.plan.modules.find((each) => each.id === module) as ScriptPlan | undefined;
    const comparison = this.#compare(side, site, diff, unit);
    const fates = this.#fates(side, site, diff, script, unit);
    const isStartUp =
      site.steps !== undefined &&
      (site.kind === 'module' || site.wrapper || this.#called.get(module)?.includes(id) === true);
    const influence = this.#influence;
    const found = new HazardFinder({
      side,
      site,
      comparison,
      fates,
      isStartUp,
      influence,
      literals: this.#context.literals,
    }).find();
    if (script && unit === undefined) markLoops(script, side, site, comparison, fates);
    const mentioned = comparison ? influence.mentionsIn(side.script, comparison.removed).map(({ name }) => name) : [];
    const adapted = this.#adaptors
      .filter(({ names }) => names.some((name) => mentioned.includes(name)))
      .map(({ key }) => key);
    if (Object.keys(found.hazards).length + found.loops.length + adapted.length === 0) return [];
    const title = site.kind === 'module' ? `the top level of ${side.script.file.name}` : siteTitle(site);
    return [
      {
        module,
        site: id,
        unit,
        title,
        isGenerator: isFunction(site.node) && site.node.generator === true,
        ...found,
        adapted,
      },
    ];
  }

  #compare(
    side: ModuleVersion,
    site: Site,
    diff: ModuleDiff | undefined,
    unit: number | undefined,
  ): FunctionComparison | undefined {
    const { before, running, plan } = this.#context;
    const { id } = side.script.file;
    if (unit === undefined && (diff?.sides.next.outline ?? side.outline) === side.outline && !plan.dropped.includes(id))
      return undefined;
    const next =
      diff?.sides.next ?? new ModuleVersion(before.get(id), running.lineages[id]?.ids ?? inOrder(before.get(id)));
    const comparison = new FunctionComparison(
      [side, site],
      [next, plan.dropped.includes(id) ? undefined : next.part<Site>(side.idOf(site))],
    );
    return comparison.isSame ? undefined : comparison;
  }

  #fates(
    side: ModuleVersion,
    site: Site,
    diff: ModuleDiff | undefined,
    script: ScriptPlan | undefined,
    unit: number | undefined,
  ): Map<LoopNode, LoopFate> {
    const { loops } = suspensionsOf(site);
    if (!diff || !script) return new Map();
    const id = side.idOf(site);
    const isModule = site.kind === 'module';
    const recompiles = isModule ? script.rebound.length > 0 : script.functions.some((fn) => fn.site === id);
    // An outdated call has been given the running version's bodies already.
    const isTouched =
      recompiles ||
      (isModule && diff.sides.old!.outline !== diff.sides.next.outline) ||
      (!diff.sides.next.part(id) && unit === undefined);
    const matcher = new LoopMatcher(
      side,
      site,
      diff,
      namesOfSite(side.script, site).some((name) => this.#influence.calledDifferently.has(name)),
    );
    return new Map(
      isTouched ? loops.map((loop) => [loop, matcher.fateOf(loop, recompiles || unit !== undefined)]) : [],
    );
  }
}

/** Start-up code that is in a loop need not run again for a change which the loop can follow. */
function markLoops(
  script: ScriptPlan,
  side: ModuleVersion,
  site: Site,
  comparison: FunctionComparison | undefined,
  fates: Map<LoopNode, LoopFate>,
): void {
  const loops = suspensionsOf(site).loops.filter((loop) => !fates.get(loop)?.obstacle);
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
  const fn = script.functions.find((each) => each.site === side.idOf(site));
  const declaresOnly = (comparison?.added ?? []).every(
    ([atom, offset]) =>
      atom.type.endsWith('Declaration') || offset >= (outermost[0]?.start ?? Infinity) || isInLoop(atom),
  );
  if (fn && outermost.length > 0) fn.loopsOnly = declaresOnly && isFollowed(bodyOf(site).start, outermost.at(-1)!.end);
  const owned = side.outline.sites.filter((each) => each === site || (each.kind === 'block' && each.parent === site));
  for (const step of owned.flatMap(({ steps = [] }) => steps).filter(({ kind }) => kind === 'statement')) {
    const plan = script.blocks.flatMap(({ steps }) => steps).find(({ id }) => id === side.idOf(step));
    if (plan && plan.status !== 'removed' && isFollowed(step.nodes[0].start, step.nodes[0].end)) plan.loops = true;
  }
}
