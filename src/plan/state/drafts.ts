// Decides which makers of objects an update concerns, and what continues each.
import type { Pattern, MigrationRound } from '../../model/shapes.js';
import { fieldsOf } from '../../source/outline/fields.js';
import type { Site } from '../../source/outline/parts.js';
import type { ModuleDiff } from '../diff/module.js';
import type { Script } from '../script.js';
import type { ShapeVersion } from './field-diff.js';
import type { Retyped } from './retyped.js';
import { type ObjectMaker, subjectsIn, variableOf } from './subjects.js';

/** What is known so far of one shape. */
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

/** A TypeScript type that a converter names. */
export interface TypeDraft extends Pick<ShapeDraft, 'rounds' | 'restores'> {
  name: string;
  pattern: Pattern;
  added: string[];
  removed: string[];
}

/** What the planning of state needs of the planning of code. */
export interface Surroundings {
  before: ShapeVersion;
  after: ShapeVersion;
  diffs: ReadonlyMap<string, ModuleDiff>;
  dropped: string[];
  isLoaded(id: string): boolean;
}

export class ShapeDrafts {
  readonly all = new Map<ObjectMaker['node'], ShapeDraft>();
  readonly #around: Surroundings;

  constructor(around: Surroundings) {
    this.#around = around;
    for (const diff of around.diffs.values())
      if (diff.sides.old && diff.changed.size + diff.allSteps.length > 0) this.#addModule(diff);
    for (const id of around.dropped) {
      const { scripts } = around.before.classIndex;
      if (around.before.classIndex.scriptNamed(scripts.files.get(id)!.name))
        subjectsIn(scripts.get(id)).forEach((each) => this.of(each));
    }
    for (const draft of this.all.values()) if (!draft.next) this.#findNamesake(draft);
  }

  #addModule({ sides: { old, next }, changed }: ModuleDiff): void {
    if (old!.outline === next.outline) return;
    for (const subject of subjectsIn(old!.script)) this.of(subject);
    const earlier = new Map(old!.literals().map((literal) => [old!.literalId(literal.node), literal]));
    for (const literal of next.literals().filter(({ site }) => changed.has(site))) {
      const before = earlier.get(next.literalId(literal.node));
      if (before) this.all.set(before.node, { old: before, next: literal, moves: false, rounds: [], retyped: [] });
    }
  }

  of(old: ObjectMaker): ShapeDraft {
    if (!this.all.has(old.node))
      this.all.set(old.node, { old, next: this.#continuation(old), moves: false, rounds: [], retyped: [] });
    return this.all.get(old.node)!;
  }

  #continuation(old: ObjectMaker): ObjectMaker | undefined {
    const { before, after } = this.#around;
    const { id } = old.script.file;
    const script = after.classIndex.scripts.files.has(id) ? after.classIndex.scripts.get(id) : undefined;
    if (!script || script.outline === old.script.outline) return script && { ...old, script };
    const site = after.sideOf({ ...old, script }).part<Site>(before.sideOf(old).idOf(old.site));
    if (!site || old.kind === 'literal') return site && { ...old };
    const next = subjectsIn(script).find((each) => each.site === site) ?? {
      ...old,
      script,
      site,
      node: site.node,
      fields: fieldsOf(script.outline, site),
    };
    // A class under another name is evaluated again, even if its methods continue the old ones.
    return variableOf(next) === variableOf(old) ? next : undefined;
  }

  /** A class that has kept its name, and only moved to another file or changed from a function, is the same class. */
  #findNamesake(draft: ShapeDraft): void {
    const { name, script } = draft.old;
    const continued = new Set([...this.all.values()].map(({ next }) => next?.node));
    const isNew = (subject: ObjectMaker): boolean =>
      subject.name === name && variableOf(subject) !== undefined && !continued.has(subject.node);
    const { after, isLoaded, diffs } = this.#around;
    const isEdited = ({ file, outline }: Script): boolean =>
      !isLoaded(file.id) || (diffs.get(file.id)?.sides.old?.outline ?? outline) !== outline;
    const scripts =
      variableOf(draft.old) === undefined ? [] : after.usage.containing(script.file, [name]).filter(isEdited);
    const found = scripts.flatMap(subjectsIn).filter(isNew);
    if (found.length === 1) Object.assign(draft, { next: found[0], moves: true });
  }
}
