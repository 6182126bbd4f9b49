// Resolves each name in the migrations, such as `src/user.ts#User`. A migration may use a name that the `renames` of an
// earlier migration introduced.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Finding, Place } from '../../model/findings/finding.js';
import type { MigrationOutline, MigrationRound, VariableName, VariablePlan } from '../../model/plan-parts/shapes.js';
import { bindingOf, nameOf, parse, some } from '../../source/contracts/tree.js';
import { isCallable } from '../../source/outline/parts.js';
import { displayName } from '../match/names.js';
import type { Script } from '../script.js';
import type { ShapeDraft, ShapeDrafts, StateVersions, TypeDraft } from './drafts.js';
import { literalsIn } from './literals.js';
import { badMigration, splitName } from './migration-text.js';
import { type ClassIndex, fullName, type ObjectMaker, makerNamed } from './object-makers.js';
import { isOptional, type ProjectTypes } from './types.js';

const NAME_HINT = 'name it as FILE#NAME, with the path from the project folder, such as `src/user.ts#User`';

function variableIn(script: Script | undefined, name: string | undefined): VariableName | undefined {
  if (!script || name === undefined) return undefined;
  const { scopeOf, siteOf } = script.outline;
  const scopes = [...scopeOf.values()].filter(({ node }) => siteOf.get(node)?.steps);
  const isDeclared = scopes.some(({ bindings }) => (bindings.get(name)?.kind ?? 'import') !== 'import');
  return isDeclared ? { module: script.file.id, name } : undefined;
}

/** What a migration's `FILE#NAME` means. The name of a factory function means the largest literal in it. */
export function makerInMigration(classIndex: ClassIndex, text: string): ObjectMaker | undefined {
  const { file, name } = splitName(text);
  const script = classIndex.scriptNamed(file);
  if (!script || name === undefined) return undefined;
  const sites = script.outline.sites.filter((site) => isCallable(site) && displayName(site) === name);
  const literals = sites.flatMap((site) => literalsIn(script, site));
  return makerNamed(script, name) ?? literals.sort((a, b) => b.fields.size - a.fields.size)[0];
}

export class MigrationNames {
  readonly findings: Finding[] = [];
  readonly variables: VariablePlan[] = [];
  readonly types = new Map<string, TypeDraft>();
  readonly #context: StateVersions & { dir: string; types: [ProjectTypes, ProjectTypes] };
  readonly #drafts: ShapeDrafts;
  /** The classes and variables that have been renamed so far, by their new names. */
  readonly #classes = new Map<string, ShapeDraft>();
  readonly #variables = new Map<string, VariablePlan>();
  /**
   * Findings for renames to names that the new version lacks. One is withdrawn if a later migration renames it again.
   */
  readonly #unmet = new Map<object, Finding>();

  constructor(context: StateVersions & { dir: string; types: [ProjectTypes, ProjectTypes] }, drafts: ShapeDrafts) {
    this.#context = context;
    this.#drafts = drafts;
  }

  resolve(migrations: MigrationOutline[], isRollback: boolean): void {
    migrations.forEach((migration, index) => {
      const placeOf = (key: string): Place => migration.places[key] ?? migration.place;
      // A class may exist only between two migrations, so an unknown name is an error only in the last one.
      const unknown = (key: string, what: string): void =>
        this.#unknown(
          key,
          what,
          placeOf(key),
          isRollback ? undefined : index < migrations.length - 1 ? 'warning' : 'error',
        );
      for (const [from, to] of migration.renames)
        if (!this.#rename(from, to, index, placeOf(from))) unknown(from, 'file, class, field or variable');
      for (const key of migration.classes) {
        const draft = this.#shape(key);
        if (draft) roundOf(draft, index).converter = key;
        else unknown(key, 'class, factory or type');
      }
      for (const key of migration.variables)
        if (!this.#variable(key, placeOf(key))?.converters.push({ migration: index, key })) unknown(key, 'variable');
      if (isRollback) this.#restore(migration);
    });
    this.findings.push(...(isRollback ? [] : this.#unmet.values()));
  }

  /**
   * For a rollback: marks what the update converted and `down` does not convert back. Those get their old values back.
   */
  #restore({ classes, variables, down, place }: MigrationOutline): void {
    const undone = new Set(classes.map((key) => this.#shape(key)));
    for (const key of down.classes) {
      const draft = this.#shape(key);
      if (draft && !undone.has(draft)) (draft.restores ??= []).push(key);
    }
    // A renamed variable can be listed under either name, so plans are compared, not keys.
    const converted = new Set(variables.map((key) => this.#variable(key, place)));
    for (const plan of down.variables.map((key) => this.#variable(key, place)))
      if (plan && !converted.has(plan)) plan.restores = true;
  }

  #unknown(key: string, what: string, place: Place, severity: Finding['severity'] | undefined): void {
    const { after, isLoaded, dir } = this.#context;
    const { file, name } = splitName(key);
    const script = after.classIndex.scriptNamed(file);
    const isNew = makerInMigration(after.classIndex, key) ?? variableIn(script, name);
    // A file that is not loaded here may be loaded by another thread or process, so its names are no error.
    const texts = this.#context.types.flatMap((types) => types.text(file) || []);
    const declares = (text: string): boolean => name === undefined || declaresValue(text, file, name);
    const isIdle = script
      ? !isLoaded(script.file.id)
      : texts.length > 0
        ? texts.some(declares)
        : existsSync(join(dir, file));
    if (severity && !isNew && !isIdle)
      this.findings.push({ ...badMigration(place, `the program has no ${what} \`${key}\``, NAME_HINT), severity });
  }

  /** The loaded script that has this file name in the running version, or in the new one. */
  #oldScript(file: string): Script | undefined {
    const { before, after, isLoaded } = this.#context;
    const continued = before.classIndex.scripts.files.get(after.classIndex.scriptNamed(file)?.file.id ?? '');
    const script = before.classIndex.scriptNamed(file) ?? before.classIndex.scriptNamed(continued?.name ?? '');
    return script && isLoaded(script.file.id) ? script : undefined;
  }

  #class(text: string): ShapeDraft | undefined {
    const { file, name } = splitName(text);
    const script = this.#oldScript(file);
    const maker = script && makerInMigration(this.#context.before.classIndex, `${script.file.name}#${name}`);
    const moved = [...this.#drafts.all.values()].find(
      ({ moves, next }) => moves && next && fullName(next) === `${file}#${name}`,
    );
    return this.#classes.get(`${file}#${name}`) ?? (maker && this.#drafts.of(maker)) ?? moved;
  }

  #shape(text: string): ShapeDraft | TypeDraft | undefined {
    const { file, name = '' } = splitName(text);
    const known = this.#class(text) ?? this.types.get(`${file}#${name}`);
    if (known) return known;
    const [old, next] = this.#context.types.map((types) =>
      types.in(file).named.has(name) ? types.named(file, name) : undefined,
    );
    if (old?.kind !== 'record') return undefined;
    const [before, after] = [old, next?.kind === 'record' ? next : old].map(({ properties }) => properties);
    const required = (properties: typeof before): string[] =>
      Object.keys(properties).filter((key) => !isOptional(properties[key]));
    const draft = {
      name: `${file}#${name}`,
      pattern: { keys: required(before), extras: Object.keys(before) },
      added: required(after).filter((key) => !Object.hasOwn(before, key)),
      removed: Object.keys(before).filter((key) => !Object.hasOwn(after, key)),
      rounds: [],
    };
    this.types.set(draft.name, draft);
    return draft;
  }

  #variable(text: string, place: Place): VariablePlan | undefined {
    const { file, name } = splitName(text);
    const from = variableIn(this.#oldScript(file), name);
    const same = this.variables.find((each) => each.from.module === from?.module && each.from.name === name);
    const known = this.#variables.get(`${file}#${name}`) ?? same;
    if (known || !from) return known;
    const plan = { from, to: from, place, converters: [], migrates: true };
    const { scripts } = this.#context.after.classIndex;
    if (!scripts.files.has(from.module) || !variableIn(scripts.get(from.module), name))
      this.#unmet.set(
        plan,
        badMigration(place, `the new version has no variable \`${text}\``, 'say under `renames` what it has become'),
      );
    this.variables.push(plan);
    return plan;
  }

  #rename(from: string, to: string, index: number, place: Place): boolean {
    const [source, target] = [from, to].map(splitName);
    const { before, after } = this.#context;
    if (source.name === undefined) return before.classIndex.scriptNamed(source.file) !== undefined;
    const unmet = (thing: object, isMet: unknown): true => {
      if (isMet) this.#unmet.delete(thing);
      else this.#unmet.set(thing, badMigration(place, `the new version has nothing named \`${to}\``, NAME_HINT));
      return true;
    };
    if (source.field !== undefined) {
      const draft = this.#shape(from);
      if (draft && target.field !== undefined) roundOf(draft, index).renames.push([source.field, target.field]);
      return draft !== undefined && unmet({}, target.field);
    }
    const draft = this.#class(from);
    if (draft && draft.old.kind !== 'literal') {
      const next = makerInMigration(after.classIndex, to);
      this.#classes.set(`${target.file}#${target.name}`, draft);
      if (next && next.node !== draft.next?.node) Object.assign(draft, { next, moves: true });
      return unmet(draft, next);
    }
    const variable = this.#variable(from, place);
    const renamed = variableIn(after.classIndex.scriptNamed(target.file), target.name);
    if (variable)
      this.#variables.set(`${target.file}#${target.name}`, Object.assign(variable, { to: renamed ?? variable.to }));
    return variable !== undefined && unmet(variable, renamed);
  }
}

function roundOf({ rounds }: Pick<ShapeDraft, 'rounds'>, migration: number): MigrationRound {
  const last = rounds.at(-1);
  if (last?.migration === migration) return last;
  const round: MigrationRound = { migration, renames: [] };
  rounds.push(round);
  return round;
}

function declaresValue(text: string, file: string, name: string): boolean {
  const { program } = parse(text, file.endsWith('.tsx') ? 'source.tsx' : 'source.ts');
  return some(
    program,
    (node) => /^(?:Class|Function|VariableDeclarator)/.test(node.type) && nameOf(bindingOf(node)) === name,
  );
}
