// Makes the plan that takes a running program to another version.
import type * as ES from 'estree';
import { checkLinks } from './check/links/check-links.js';
import { mustGet } from '../store/contents.js';
import { deltaOf } from '../model/delta.js';
import { emptyPlan, type ExportSource, type Plan, type ScriptPlan } from '../model/plan.js';
import type { ModuleFile, PastProgram, Program, RunningProgram } from '../model/program.js';
import type { Change } from '../model/report.js';
import { holds } from '../source/ast.js';
import { linksOf } from '../source/links.js';
import { isTooDeep } from '../source/nesting.js';
import type { Site } from '../source/outline/parts.js';
import { likelyFindings, usesBeforeDeclaration } from './check/checks.js';
import { Linker, linksIn } from './link/exports.js';
import { foreignNames } from './link/foreign-names.js';
import { detachVariables, firstLineage, link, type Linkers, missingExports } from './link/linking.js';
import { shuffledNames } from './match/minified.js';
import { loadedTarget, ModuleDiff } from './diff/module.js';
import { functionName } from './match/names.js';
import { calledSites, dependants, evaluationOrder } from './link/reach.js';
import { isScript, Scripts } from './script.js';
import { isHandedOut } from './diff/function-form.js';
import { type Ids, inOrder, pairSides, ModuleVersion } from './match/module-version.js';
import type { ShapeVersion } from './state/field-diff.js';
import { likelyStateFindings } from './state/likely.js';
import { type StateNeeds, StatePlanner } from './state/state.js';
import { ClassIndex } from './state/subjects.js';
import { Usage } from './state/usage.js';
import { type TimingContext, TimingPlanner } from './timing/timing.js';

export interface PlanOptions {
  /** For a rollback: the version that it returns to. */
  past?: PastProgram;
  /** False if there is no process, whose findings then have to be guessed. */
  live: boolean;
}

const MAY_ASK_FOR_PATH = /__dirname|__filename|\bmeta\b/;

function asksForPath(node: ES.Node): boolean {
  if (node.type === 'MetaProperty') return node.meta.name === 'import';
  return node.type === 'Identifier' && (node.name === '__dirname' || node.name === '__filename');
}

export function planUpdate(running: RunningProgram, target: Program, options: PlanOptions): Plan {
  return new Planner(running, target, options).plan();
}

class Planner {
  readonly #running: RunningProgram;
  readonly #options: PlanOptions;
  readonly #before: Scripts;
  readonly #after: Scripts;
  readonly #loaded: Set<string>;
  /** The modules that were out of the running version, and are in the next. */
  readonly #returning: Set<string>;
  readonly #called: Map<string, number[]>;
  readonly #linkers: Linkers;
  readonly #diffs = new Map<string, ModuleDiff>();
  readonly #result: Plan;
  /** The modules whose start-up code has changed, or has to come or go. */
  readonly #touched = new Set<string>();
  /** Those, and the modules whose values may change because of them. */
  #affected = new Set<string>();

  constructor(running: RunningProgram, target: Program, options: PlanOptions) {
    this.#running = running;
    this.#options = options;
    this.#before = new Scripts([...running.dormant, ...running.files]);
    this.#after = new Scripts(target.files, this.#before);
    this.#loaded = new Set(running.loaded ?? this.#before.files.keys());
    this.#returning = new Set(running.dormant.map(({ id }) => id).filter((id) => this.#after.files.has(id)));
    this.#called = calledSites(running);
    const [before, after] = [this.#before, this.#after].map((scripts) => new Linker(scripts, foreignNames(scripts)));
    this.#linkers = {
      before,
      after,
      isNative: (origin, importer) => this.#isNative(origin, importer),
      isReturning: (id) => this.#returning.has(id),
    };
    this.#result = emptyPlan(target, deltaOf(running, target));
  }

  plan(): Plan {
    const result = this.#result;
    this.#findDropped();
    for (const file of this.#after.files.values())
      if (this.#loaded.has(file.id)) this.#compare(this.#before.files.get(file.id)!, file);
    const migrations = [...this.#after.files.values()].filter(({ root, transient }) => root && transient);
    const roots = [...this.#diffs.keys(), ...migrations.map(({ id }) => id)];
    const order = evaluationOrder(this.#after, roots, (id) => this.#loaded.has(id));
    const created = order.filter((id) => !this.#loaded.has(id));
    for (const { file } of created.map((id) => this.#diffOf(id).sides.next.script))
      if (!file.transient) this.#note(file, 'added');
    const state = this.#planState();
    const startUp = new Set([...this.#startUpModules(), ...created]);
    for (const id of [...startUp, ...[...state.needs.modules].filter((each) => this.#isPlannable(each))])
      this.#diffOf(id);
    for (const { lineage, sides } of this.#diffs.values()) detachVariables(lineage, sides.next.script);
    const plans = [...this.#diffs].map(([id, diff]) =>
      this.#planScript(diff, startUp.has(id), order[order.indexOf(id) - 1], state.needs),
    );
    result.modules.push(...plans.sort((a, b) => order.indexOf(a.id) - order.indexOf(b.id)));
    result.state = state.plan(({ script }) => this.#diffs.get(script.file.id)?.target ?? loadedTarget(script));
    result.changes.push(...state.changes);
    result.findings.push(...state.findings, ...(this.#options.live ? [] : likelyStateFindings(result.state)));
    if (!this.#options.past) result.findings.push(...checkLinks(this.#before, this.#after, this.#linkers));
    if (result.changes.length > 0) result.outcome = 'changed';
    if (result.outcome === 'changed') this.#planTiming(state.literals);
    return result;
  }

  #planTiming(literals: TimingContext['literals']): void {
    const running = this.#running;
    const plan = this.#result;
    const diffs = this.#diffs;
    const isLoaded = (id: string): boolean => this.#loaded.has(id);
    const planner = new TimingPlanner({
      running,
      plan,
      diffs,
      isLoaded,
      literals,
      before: this.#before,
      linker: this.#linkers.before,
    });
    plan.timing = planner.plan();
    plan.findings.push(...planner.findings);
  }

  #planState(): StatePlanner {
    const running = this.#running;
    const { program: target, dropped } = this.#result;
    const versionOf = (scripts: Scripts, linker: Linker, side: 'old' | 'next'): ShapeVersion => ({
      classIndex: new ClassIndex(scripts, linker),
      usage: new Usage(scripts),
      sideOf: ({ script }) =>
        this.#diffs.get(script.file.id)?.sides[side] ??
        new ModuleVersion(
          script,
          running.lineages[script.file.id]?.ids ?? inOrder(script),
          running.lineages[script.file.id]?.literals,
        ),
    });
    const { before, after } = this.#linkers;
    return new StatePlanner({
      before: versionOf(this.#before, before, 'old'),
      after: versionOf(this.#after, after, 'next'),
      diffs: this.#diffs,
      isLoaded: (id) => this.#loaded.has(id),
      past: this.#options.past,
      linker: after,
      running,
      target,
      dropped,
    });
  }

  #note({ id, name }: ModuleFile, action: Change['action']): void {
    this.#result.changes.push({ file: name, kind: 'module', action, name });
    this.#touched.add(id);
  }

  #findDropped(): void {
    for (const file of this.#running.files.filter(({ id }) => this.#loaded.has(id) && !this.#after.files.has(id))) {
      this.#result.dropped.push(file.id);
      this.#note(file, 'removed');
      if (isScript(file) && file.format === 'module' && !this.#running.lineages[file.id]) this.#keepLinks(file);
    }
  }

  #keepLinks({ id, script: origin }: ModuleFile): void {
    const script = this.#before.get(id);
    const parts = { ids: inOrder(script), nextId: script.outline.parts.length };
    this.#result.partingLineages[id] = { ...firstLineage(this.#linkers.before, script, origin), ...parts };
  }

  #compare(old: ModuleFile, file: ModuleFile): void {
    const { id, name, script, project } = file;
    if (this.#returning.has(id)) this.#note(file, 'added');
    if (file.format === 'json' && old.format === 'json' && !sameJson(old, file)) {
      this.#result.modules.push({ kind: 'json', id, script, project, place: { file: name, line: 1 } });
      this.#note(file, 'changed');
    }
    if (!isScript(old) || !isScript(file) || old.format !== file.format) return;
    const mayAsk = old.path !== file.path && MAY_ASK_FOR_PATH.test(mustGet(script));
    if (mayAsk && holds(this.#after.get(id).outline.program, asksForPath)) {
      this.#result.moved.push(id);
      this.#touched.add(id);
    }
    const isRelinked = linksOf(old).some(([key, to]) => (file.links[key] ?? to) !== to);
    if (old.script !== script || isRelinked) this.#compareScripts(this.#diffOf(id));
  }

  #compareScripts(diff: ModuleDiff): void {
    const { old, next } = diff.sides;
    const { file } = next.script;
    const changes = diff.changes();
    const shuffled = old!.outline === next.outline ? undefined : shuffledNames(old!.script, next.script);
    if (shuffled) this.#result.findings.push(shuffled);
    this.#result.changes.push(...changes);
    const [before, after] = [old!, next].map(({ script }) => {
      const { requires, imports, exports, stars } = linksIn(script);
      return JSON.stringify([requires.map(({ id }) => id), [...imports], [...exports], stars], (key, value: unknown) =>
        key === 'node' ? undefined : value,
      );
    });
    const isEdited = diff.allSteps.some(({ status }) => status !== 'same');
    if (changes.length === 0 && (before !== after || isEdited || diff.changed.size > 0)) this.#note(file, 'changed');
    const called = this.#called.get(file.id) ?? [];
    // A function that changes its kind is made again by its step.
    const isCalled = [...diff.changed].some(
      (site) => called.includes(next.idOf(site)) || changesKind(old!.part<Site>(next.idOf(site)), site),
    );
    if (before !== after || isEdited || isCalled) this.#touched.add(file.id);
  }

  #diffOf(id: string): ModuleDiff {
    let diff = this.#diffs.get(id);
    if (diff) return diff;
    const old = this.#loaded.has(id) ? this.#before.get(id) : undefined;
    const next = this.#after.get(id);
    const known = this.#running.lineages[id];
    const lineage = known ?? firstLineage(this.#linkers.before, old, (old ?? next).file.script);
    diff = new ModuleDiff(pairSides(old, next, known, known && this.#pastIds(id, known.origin)), lineage);
    this.#diffs.set(id, diff);
    return diff;
  }

  /** A rollback gives each part the id that it had, so that what the update removed is recognised. */
  #pastIds(id: string, origin: string): Ids | undefined {
    const { past } = this.#options;
    const { script, outline } = { ...this.#after.get(id), ...this.#after.files.get(id)! };
    if (past?.files.find((file) => file.id === id)?.script !== script) return undefined;
    const lineage = past.lineages[id];
    return lineage?.origin === origin
      ? lineage
      : script === origin
        ? { ids: outline.parts.map(({ index }) => index) }
        : undefined;
  }

  /** The project's modules share objects in ways that imports do not show, so all of them are looked at. */
  #startUpModules(): Set<string> {
    if (this.#touched.size === 0) return new Set();
    this.#affected = dependants(this.#after, this.#running, this.#touched);
    // What a returning module has called may read something that has changed since.
    const called = [...this.#returning].flatMap((id) => Object.keys(this.#running.startUpCalls[id] ?? {}));
    const updated = new Set(called.filter((id) => this.#running.lineages[id]));
    const files = [...this.#after.files.values()].filter(
      ({ id, project }) => project || this.#affected.has(id) || this.#diffs.has(id) || updated.has(id),
    );
    return new Set(files.map(({ id }) => id).filter((id) => this.#isPlannable(id)));
  }

  #isPlannable(id: string): boolean {
    const old = this.#before.files.get(id);
    const file = this.#after.files.get(id);
    return (
      this.#diffs.has(id) || (this.#loaded.has(id) && isScript(file) && isScript(old) && old.script === file.script)
    );
  }

  #isNative(origin: ExportSource, importer: string, seen: string[] = []): boolean {
    const { id } = origin;
    if (id.startsWith('node:') || seen.includes(id)) return true;
    if (origin.kind === 'namespace')
      return Object.values(this.#linkers.after.members(id)).every((member) =>
        this.#isNative(member, importer, member.kind === 'namespace' ? [...seen, id] : []),
      );
    // Node copies what it imports from CommonJS.
    if (origin.kind !== 'variable')
      return !this.#affected.has(id) && !(this.#returning.has(importer) && this.#mayHaveChanged(id));
    const lineage = this.#diffs.get(id)?.lineage ?? this.#running.lineages[id];
    return lineage?.attached.includes(origin.name) ?? true;
  }

  /** By an earlier update. JSON has no lineage that would tell. */
  #mayHaveChanged(id: string): boolean {
    return Object.hasOwn(this.#running.lineages, id) || this.#after.files.get(id)?.format === 'json';
  }

  #planScript(diff: ModuleDiff, startUp: boolean, after: string | undefined, state: StateNeeds): ScriptPlan {
    const { findings, facades } = this.#result;
    const { old, next } = diff.sides;
    const { id } = next.script.file;
    const linked = link(this.#linkers, diff.lineage, old?.script, next.script);
    if (linked.facade) facades[id] = linked.facade;
    const needsLoading = (other: string): boolean =>
      !this.#loaded.has(other) && /^(?:commonjs|json)$/.test(this.#after.files.get(other)?.format ?? '');
    const called = this.#called.get(id) ?? [];
    const { watched = [] } = this.#running;
    const plan: ScriptPlan = { ...diff.plan({ linked, startUp, called, needsLoading, state, watched }), after };
    if (next.script.file.wrapped) plan.copied = this.#linkers.after.members(id);
    for (const origin of [...Object.values(linked.imports), ...Object.values(linked.exports)])
      this.#addNamespace(origin);
    for (const { site, unfit } of plan.functions) {
      const name = unfit && functionName(next.part<Site>(site)!);
      if (unfit && name)
        unfit.escapes = [...this.#diffs.values()].some(
          ({ sides }) => sides.old && isHandedOut(sides.old.outline, name),
        );
    }
    findings.push(
      ...missingExports(this.#linkers.after, next.script, (other) => this.#after.files.get(other)?.name ?? other),
    );
    if (old?.outline !== next.outline)
      findings.push(...diff.allSteps.flatMap((step) => usesBeforeDeclaration(next, step)));
    if (!this.#options.live) findings.push(...likelyFindings(diff.sides, plan, diff.allSteps));
    this.#checkNamespace(diff);
    return plan;
  }

  #addNamespace({ kind, id }: ExportSource): void {
    const { namespaces } = this.#result;
    if (kind !== 'namespace' || Object.hasOwn(namespaces, id)) return;
    namespaces[id] = this.#linkers.after.members(id);
    for (const member of Object.values(namespaces[id])) {
      // Node copies what it imports from CommonJS.
      member.isConstant =
        member.kind !== 'variable' || !this.#after.get(member.id).outline.top.bindings.get(member.name)?.reassigned;
      this.#addNamespace(member);
    }
  }

  /** What `import()` has returned is Node's own namespace object, which nothing can change. */
  #checkNamespace({ was, lineage, sides: { next } }: ModuleDiff): void {
    const { id, name } = next.script.file;
    const members =
      Object.keys(was.exports).length > Object.keys(lineage.exports).length ? this.#linkers.after.members(id) : {};
    const lost = Object.keys(was.exports).filter(
      (each) =>
        !Object.hasOwn(lineage.exports, each) &&
        Object.hasOwn(members, each) &&
        this.#linkers.after.keyOf(members[each]) !== was.exports[each],
    );
    const isDynamic = (file: ModuleFile): boolean =>
      linksOf(file).some(([, to]) => to === id) &&
      !(
        file.format === 'module' &&
        isScript(file) &&
        linksIn(this.#before.get(file.id)).requires.some((each) => each.id === id)
      );
    if (lost.length === 0 || !this.#running.files.some(isDynamic)) return;
    const message = `\`${lost[0]}\` now leads elsewhere, but a namespace that \`import()\` or \`require\` returned earlier still has the old one`;
    this.#result.findings.push({
      code: 'stale-namespace',
      severity: 'warning',
      file: name,
      line: 1,
      message,
      hint: 'import the module again where the program keeps its namespace',
    });
  }
}

function sameJson(a: ModuleFile, b: ModuleFile): boolean {
  const normal = ({ script }: ModuleFile): string => JSON.stringify(JSON.parse(mustGet(script)));
  if (a.script === b.script) return true;
  return ![a, b].some(({ script }) => isTooDeep(mustGet(script))) && normal(a) === normal(b);
}

function changesKind(earlier: Site | undefined, site: Site): boolean {
  const kindOf = ({ kind, node }: Site): string =>
    [
      kind,
      'async' in node && node.async,
      'generator' in node && node.generator,
      'id' in node && node.id !== null,
    ].join();
  return (
    earlier !== undefined &&
    (kindOf(earlier) !== kindOf(site) ||
      site.uses.has('super') ||
      ('params' in earlier.node && earlier.node.params.some(({ type }) => type !== 'Identifier')))
  );
}
