// Collects the classes and literals that an update may concern, each with its counterpart in the new version.
import type { Pattern, MigrationRound } from '../../model/plan-parts/shapes.js';
import { fieldsOf } from '../../source/outline/fields.js';
import type { ModuleDiff } from '../diff/module.js';
import type { Script } from '../script.js';
import type { ShapeVersion } from './field-diff.js';
import { type ObjectMaker, makersIn, variableOf } from './object-makers.js';
import type { Retyped } from './retyped.js';

/** What is known so far about one class, constructor function or literal. */
export interface ShapeDraft {
  old: ObjectMaker;
  /** Undefined if the new version lacks it. */
  next: ObjectMaker | undefined;
  /** Whether `next` is another class, which the objects have to move to. */
  moves: boolean;
  rounds: MigrationRound[];
  retyped: Retyped[];
  restores?: string[];
}

/** What is known so far about a TypeScript type that a migration has a converter or a rename for. */
export interface TypeDraft extends Pick<ShapeDraft, 'rounds' | 'restores'> {
  name: string;
  pattern: Pattern;
  added: string[];
  removed: string[];
}

/** The two versions whose state is compared, with the results of matching their code. */
export interface StateVersions {
  before: ShapeVersion;
  after: ShapeVersion;
  diffs: ReadonlyMap<string, ModuleDiff>;
  dropped: string[];
  isLoaded(id: string): boolean;
}

export class ShapeDrafts {
  readonly all = new Map<ObjectMaker['node'], ShapeDraft>();
  readonly #context: StateVersions;

  constructor(context: StateVersions) {
    this.#context = context;
    for (const diff of context.diffs.values()) if (diff.changed.size + diff.allSteps.length > 0) this.#addModule(diff);
    const { classIndex } = context.before;
    for (const id of context.dropped) {
      const file = classIndex.scripts.files.get(id);
      if (file && classIndex.scriptNamed(file.name))
        makersIn(classIndex.scripts.get(id)).forEach((each) => this.of(each));
    }
    for (const draft of this.all.values()) if (!draft.next) this.#findNamesake(draft);
  }

  #addModule({ edit, changed }: ModuleDiff): void {
    if (!edit) return;
    const { old, next } = edit;
    for (const maker of makersIn(old.script)) this.of(maker);
    const earlier = new Map(old.literals().map((literal) => [old.literalId(literal.node), literal]));
    for (const literal of next.literals().filter(({ site }) => changed.has(site))) {
      const before = earlier.get(next.literalId(literal.node));
      if (before) this.all.set(before.node, { old: before, next: literal, moves: false, rounds: [], retyped: [] });
    }
  }

  of(old: ObjectMaker): ShapeDraft {
    const draft = this.all.get(old.node) ?? {
      old,
      next: this.#continuation(old),
      moves: false,
      rounds: [],
      retyped: [],
    };
    this.all.set(old.node, draft);
    return draft;
  }

  #continuation(old: ObjectMaker): ObjectMaker | undefined {
    const { before, after } = this.#context;
    const { id } = old.script.file;
    const script = after.classIndex.scripts.files.has(id) ? after.classIndex.scripts.get(id) : undefined;
    if (!script || script.outline === old.script.outline) return script && { ...old, script };
    const site = after.moduleOf({ ...old, script }).site(before.moduleOf(old).idOf(old.site));
    if (!site || old.kind === 'literal') return site && { ...old };
    const next = makersIn(script).find((each) => each.site === site) ?? {
      ...old,
      script,
      site,
      node: site.node,
      fields: fieldsOf(script.outline, site),
    };
    // A renamed class is evaluated again as a new class, even if its methods are paired with the old ones.
    return variableOf(next) === variableOf(old) ? next : undefined;
  }

  /** A class that keeps its name is the same class, even if it has moved to another file or used to be a function. */
  #findNamesake(draft: ShapeDraft): void {
    const { name, script } = draft.old;
    const continued = new Set([...this.all.values()].map(({ next }) => next?.node));
    const isNew = (maker: ObjectMaker): boolean =>
      maker.name === name && variableOf(maker) !== undefined && !continued.has(maker.node);
    const { after, isLoaded, diffs } = this.#context;
    const isEdited = ({ file, outline }: Script): boolean =>
      !isLoaded(file.id) || (diffs.get(file.id)?.versions.old?.outline ?? outline) !== outline;
    const scripts =
      variableOf(draft.old) === undefined ? [] : after.usage.containing(script.file, [name]).filter(isEdited);
    const found = scripts.flatMap(makersIn).filter(isNew);
    if (found.length === 1) Object.assign(draft, { next: found[0], moves: true });
  }
}
