// Plans what an update does to live objects and variables. The constructor compares the two versions, and `plan`
// compiles the initialisers once the modules are linked.
import type * as ES from 'estree';
import type { LiveTarget } from '../../instrument/pieces/functions.js';
import type { Finding } from '../../model/findings/finding.js';
import type { ModuleFile, PastProgram, Program, RunningProgram } from '../../model/program.js';
import type { Change } from '../../model/report.js';
import type { MigrationPlan, StatePlan, VariablePlan } from '../../model/plan-parts/shapes.js';
import { walk } from '../../source/ast.js';
import type { Site } from '../../source/outline/parts.js';
import { migrationNames } from '../../source/project-files.js';
import type { Linker } from '../link/exports.js';
import { isScript, type Script } from '../script.js';
import { type ShapeDraft, ShapeDrafts, type StateVersions } from './drafts.js';
import { FieldDiff } from './field-diff.js';
import { guardedClasses, guardedModules, hasNewInvariants, invariantsIn } from './invariants.js';
import { patternOf } from './literals.js';
import { MigrationNames, makerInMigration } from './migration-names.js';
import { inverted, readMigration } from './migration-text.js';
import { constructorSite, type ObjectMaker, makerNamed } from './object-makers.js';
import { findRetyped } from './retyped.js';
import { type ComparedShape, ShapeWriter, typeShape } from './shape-plans.js';
import { ProjectTypes } from './types.js';

export interface StateContext extends StateVersions {
  running: RunningProgram;
  target: Program;
  past: PastProgram | undefined;
  linker: Linker;
}

/** What the migration of state needs from the passes that compile code. */
export interface StateNeeds {
  /** The modules that must be in the plan, even if they are unchanged. */
  modules: Set<string>;
  /** Constructors that need a new version even if they are the same, so that new objects can be told from old. */
  recompiled: Set<Site>;
  /** Constructors in which only the fields have changed. */
  fieldsOnly: Set<Site>;
  /** The classes that existing objects move to. */
  adopting: Set<Site>;
  /** The fields of a lazy migration. Code that uses one is compiled to convert the object first. */
  watched: Set<string>;
}

export class StatePlanner {
  readonly findings: Finding[] = [];
  readonly changes: Change[] = [];
  /** The classes and literals whose objects have to be migrated or checked. */
  readonly shapes: ComparedShape[];
  readonly migrations: MigrationPlan[];
  readonly needs: StateNeeds = {
    modules: new Set(),
    recompiled: new Set(),
    fieldsOnly: new Set(),
    adopting: new Set(),
    watched: new Set(),
  };
  readonly #context: StateContext;
  readonly #names: MigrationNames;
  readonly #targets: ObjectMaker[];

  constructor(context: StateContext) {
    const { running, target, past } = context;
    this.#context = context;
    this.migrations = past
      ? inverted(past.leftBy?.migrations ?? []).map((each) => ({ ...each, source: this.#sourceOf(each.name) }))
      : this.#readMigrations();
    const drafts = new ShapeDrafts(context);
    const types: [ProjectTypes, ProjectTypes] = [new ProjectTypes(running.typed), new ProjectTypes(target.typed)];
    this.#names = new MigrationNames({ ...context, dir: target.dir, types }, drafts);
    this.#names.resolve(this.migrations, past !== undefined);
    this.findings.push(...this.#names.findings);
    this.#addRetyped(drafts, types);
    for (const maker of guardedClasses(context)) drafts.of(maker);
    for (const name of past?.leftBy?.targets ?? []) {
      const maker = makerInMigration(context.before.classIndex, name);
      if (maker) drafts.of(maker).restores ??= [];
    }
    this.shapes = [...drafts.all.values()].map((draft) => this.#compare(draft)).filter(isConcerned);
    this.#targets = [...new Set(this.migrations.flatMap((migration) => this.#targetsOf(migration)))];
    for (const shape of this.shapes) this.#prepare(shape);
    for (const maker of this.#targets) this.#adopt(maker);
    this.changes.push(
      ...this.migrations.map(({ name }): Change => ({
        file: name,
        kind: 'migration',
        action: past ? 'removed' : 'added',
        name,
      })),
    );
  }

  /** The variables that migrations name, or whose types are checked. */
  get variables(): VariablePlan[] {
    return this.#names.variables;
  }

  /** The old literals whose objects are migrated. */
  get literals(): Set<ES.Node> {
    return new Set(this.shapes.filter(({ old }) => old.kind === 'literal').map(({ old }) => old.node));
  }

  #readMigrations(): MigrationPlan[] {
    const { running, target, after } = this.#context;
    const pending = migrationNames(target.dir).filter((name) => !running.migrated?.includes(name));
    return pending.flatMap((name) => {
      const file = target.files.find((each) => each.transient && each.name === name);
      const script = isScript(file) ? after.classIndex.scripts.get(file.id) : undefined;
      const read = script && readMigration(name, script.outline, (offset) => script.placeOf(offset));
      if (read && 'code' in read) this.findings.push(read);
      if (!read || 'code' in read) return [];
      return { ...read, source: this.#sourceOf(name) };
    });
  }

  /** Where the migration's default export is. Undefined if the target does not load its file. */
  #sourceOf(name: string): MigrationPlan['source'] {
    const { target, linker } = this.#context;
    const id = target.files.find((each) => each.transient && each.name === name)?.id;
    return id === undefined ? undefined : { id, origin: linker.resolve({ id, name: 'default' })! };
  }

  #addRetyped(drafts: ShapeDrafts, [old, next]: [ProjectTypes, ProjectTypes]): void {
    const { running, target, before, isLoaded } = this.#context;
    const changed = Object.entries(target.typed ?? {})
      .filter(([name, hash]) => (running.typed?.[name] ?? hash) !== hash)
      .map(([name]) => name);
    for (const retyped of findRetyped(old, next, changed)) {
      const { file, owner, name, place, expects } = retyped;
      const script = before.classIndex.scriptNamed(file);
      if (!script || !isLoaded(script.file.id)) continue;
      const maker = owner === undefined ? undefined : makerNamed(script, owner);
      if (maker) drafts.of(maker).retyped.push(retyped);
      const variable = { module: script.file.id, name };
      const check: VariablePlan = { from: variable, to: variable, place, converters: [], migrates: false, expects };
      if (owner === undefined) this.#names.variables.push(check);
    }
  }

  #compare(draft: ShapeDraft): ComparedShape {
    const { before, after } = this.#context;
    const { old, next, rounds } = draft;
    const diff =
      next &&
      new FieldDiff(
        [old, next],
        [before, after],
        rounds.flatMap(({ renames }) => renames),
      );
    return { ...draft, diff, hasNewInvariants: next && hasNewInvariants(this.#context, old, next) };
  }

  /**
   * The classes that a migration's converters may move objects to. A class that is only used with `new` or `instanceof`
   * does not count.
   */
  #targetsOf({ source, classes, renames }: MigrationPlan): ObjectMaker[] {
    const { classIndex } = this.#context.after;
    const script = source && classes.length > 0 ? classIndex.scripts.get(source.id) : undefined;
    const found: (ObjectMaker | undefined)[] = [];
    const isNewName = (node: ES.Node): boolean =>
      node.type === 'Literal' && renames.some(([, to]) => to === node.value);
    if (script)
      walk(
        script.outline.program,
        (node) => void (isNewName(node) || found.push(classNamedBy(node, script, classIndex))),
      );
    return found.filter((maker): maker is ObjectMaker => maker !== undefined && maker.kind !== 'literal');
  }

  #adopt(maker: ObjectMaker): void {
    for (const each of this.#context.after.classIndex.chainOf(maker)) {
      this.needs.modules.add(each.script.file.id);
      this.needs.adopting.add(each.site);
    }
  }

  #prepare(shape: ComparedShape): void {
    const { before } = this.#context;
    const { old, next, diff, moves } = shape;
    for (const { owner, slice } of diff?.changes ?? []) if (slice) this.needs.modules.add(owner.script.file.id);
    if (old.kind === 'literal') shape.pattern = patternOf(old, before.moduleOf(old));
    if (!next || !diff) return;
    if (moves) this.#adopt(next);
    if (moves || old.kind === 'literal') return;
    if (diff.isAllThatChanged()) this.needs.fieldsOnly.add(constructorSite(next));
    for (const { key, change, place } of diff.changes) {
      const name = `${next.name}.${key}`;
      this.changes.push({ file: place.file, line: place.line, kind: 'field', action: change, name });
    }
    shape.lazy = this.#laziness(shape, next, diff);
    if (shape.lazy) this.#prepareLazy(shape.lazy, next, diff);
  }

  #prepareLazy(lazy: 'unseen' | 'asked', next: ObjectMaker, diff: FieldDiff): void {
    const { after, isLoaded } = this.#context;
    for (const each of lazy === 'asked' ? after.classIndex.chainOf(next) : [next]) {
      this.needs.recompiled.add(constructorSite(each));
      this.needs.modules.add(each.script.file.id);
    }
    if (lazy !== 'asked') return;
    for (const { key } of [...diff.oldFields.values(), ...diff.newFields.values()]) this.needs.watched.add(key);
    for (const { id } of after.usage.filesAround(next.script.file)) if (isLoaded(id)) this.needs.modules.add(id);
  }

  #laziness(
    { old, rounds, retyped, restores }: ComparedShape,
    next: ObjectMaker,
    diff: FieldDiff,
  ): ComparedShape['lazy'] {
    const { before, after, target, isLoaded } = this.#context;
    if (restores || diff.changes.some(({ key }) => key.startsWith('<'))) return undefined;
    // Node loads a new CommonJS file without read barriers, so its uses of the fields would not convert the object
    // first.
    const isUnwatched = ({ id, project, format, transient }: ModuleFile): boolean =>
      project && format === 'commonjs' && !transient && !isLoaded(id);
    if (rounds.length > 0) {
      const isAsked = rounds.every(({ migration }) => this.migrations[migration].lazy);
      return isAsked && this.#targets.length === 0 && !target.files.some(isUnwatched) ? 'asked' : undefined;
    }
    const isUnseen = diff.changes.every(({ key, change, slice, successor, gives, refreshes }) => {
      if (change === 'added') return slice?.timing === 'constant' || slice?.timing === 'fresh';
      return change === 'removed' ? successor === undefined && !after.usage.mentions(next, key) : !gives && !refreshes;
    });
    // Invariants are tested during the commit, so a class that has any cannot be migrated lazily.
    if (after.classIndex.chainOf(next).some(invariantsIn)) return undefined;
    return isUnseen && retyped.length + diff.carried.length === 0 && !before.usage.mayFreeze(old)
      ? 'unseen'
      : undefined;
  }

  plan(targetOf: (maker: ObjectMaker) => LiveTarget | undefined): StatePlan {
    const writer = new ShapeWriter(this.#context, targetOf);
    return {
      shapes: [...this.shapes.map((shape) => writer.shape(shape)), ...[...this.#names.types.values()].map(typeShape)],
      targets: this.#targets.map((maker) => writer.target(maker)),
      variables: this.#names.variables,
      migrations: this.migrations,
      watched: [...this.needs.watched],
      guarded: guardedModules(this.#context, this.#context.target, this.migrations.length > 0),
    };
  }
}

function isConcerned({ moves, diff, rounds, retyped, restores, ...rest }: ComparedShape): boolean {
  if (!diff || moves || restores !== undefined || rest.hasNewInvariants) return true;
  return diff.changes.length + rounds.length + retyped.length > 0;
}

function classNamedBy(
  node: ES.Node,
  script: Script,
  classIndex: StateContext['after']['classIndex'],
): ObjectMaker | undefined {
  const { parent } = node;
  const isResult =
    /^(?:ReturnStatement|ConditionalExpression|ArrowFunctionExpression|LogicalExpression|ArrayExpression)$/.test(
      parent?.type,
    ) ||
    (parent?.type === 'Property' && parent.value === node && parent.parent.type === 'ObjectExpression');
  const isPrototype =
    parent?.type === 'MemberExpression' && 'name' in parent.property && parent.property.name === 'prototype';
  if (!isResult && !isPrototype) return undefined;
  if (node.type === 'Literal')
    return typeof node.value === 'string' && node.value.includes('#')
      ? makerInMigration(classIndex, node.value)
      : undefined;
  return node.type === 'Identifier' || node.type === 'MemberExpression' ? classIndex.resolve(script, node) : undefined;
}
