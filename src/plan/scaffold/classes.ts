// Drafts the renames and converters for the classes and factories whose objects an update changes.
import type { ShapePlan } from '../../model/plan-parts/shapes.js';
import { methodsOf } from '../../source/outline/fields.js';
import { FieldDiff } from '../state/field-diff.js';
import { makerInMigration } from '../state/migration-names.js';
import { fullName, type ObjectMaker, makerNamed, makersIn, variableOf } from '../state/object-makers.js';
import { ANY } from '../state/types.js';
import { type Changed, FieldSketch } from './fields.js';
import { overlap, pairUp } from './pairing.js';
import type { SketchLine, Sketch } from './sketch.js';
import type { StoredTypes } from './stored-types.js';
import { fieldTypes, recordOf } from './value-types.js';
import { scriptIn, type MigrationVersions } from './versions.js';

const MIN_OVERLAP = 0.5;

/**
 * The class or literal that a migration would mean by the shape's name. Undefined if that is not the shape's own, as
 * when its factory has a larger literal.
 */
export function makerOfShape({ before }: MigrationVersions, { name, keys }: ShapePlan): ObjectMaker | undefined {
  const maker = makerInMigration(before.classIndex, name);
  const found = maker ? [...before.classIndex.allFields(maker).values()] : [];
  return found.map(({ key }) => key).join() === keys.join() ? maker : undefined;
}

function similarity(old: ObjectMaker, next: ObjectMaker): number {
  const members = ({ script, site, fields }: ObjectMaker): unknown[] =>
    [...fields.keys(), ...methodsOf(script.outline, site).keys()].filter((key) => key !== 'constructor');
  const shared = overlap(members(old), members(next));
  return shared >= MIN_OVERLAP ? shared : 0;
}

function hasConverter({ rounds }: ShapePlan): boolean {
  return rounds.some(({ converter }) => converter !== undefined);
}

export class ClassSketcher {
  /** Each class that is gone, with the new one that it probably is. */
  readonly successors: Map<ObjectMaker, ObjectMaker>;
  readonly #versions: MigrationVersions;
  readonly #sketch: Sketch;
  readonly #stored: StoredTypes;
  readonly #shapes: ShapePlan[];

  constructor(versions: MigrationVersions, sketch: Sketch, stored: StoredTypes, shapes: ShapePlan[]) {
    this.#versions = versions;
    this.#sketch = sketch;
    this.#stored = stored;
    this.#shapes = shapes.filter((shape) => shape.module !== '' && !hasConverter(shape));
    const gone = this.#shapes.flatMap((shape) => (shape.gone && shape.project && makerOfShape(versions, shape)) || []);
    const taken = shapes.filter(({ becomes }) => becomes).map((shape) => this.#continuation(shape));
    const come = this.#newClasses().filter((maker) => !taken.includes(maker));
    this.successors = new Map(pairUp(gone, come, similarity));
  }

  #newClasses(): ObjectMaker[] {
    const { before, after } = this.#versions;
    return after.edited.flatMap((script) => {
      const old = scriptIn(before, script.file.id);
      return makersIn(script).filter((each) => variableOf(each) && !(old && makerNamed(old, each.name)));
    });
  }

  #continuation({ becomes, module, name }: ShapePlan): ObjectMaker | undefined {
    const script = scriptIn(this.#versions.after, becomes?.module ?? module);
    if (script && becomes) return makersIn(script).find((each) => variableOf(each) === becomes.variable);
    return script && makerInMigration(this.#versions.after.classIndex, `${script.file.name}#${name.split('#').at(-1)}`);
  }

  sketchNamed(): void {
    for (const shape of this.#shapes) {
      const old =
        this.#stored.covers(shape) && shape.rounds.length === 0 ? undefined : makerOfShape(this.#versions, shape);
      const next = old && (shape.gone ? this.successors.get(old) : this.#continuation(shape));
      if (old && next) this.#changed(shape, old, next);
      else if (old && shape.gone && shape.project) this.#removed(shape, old);
    }
  }

  /** Handles the literals that a migration cannot name. Call this last, since a converter for a type may cover them. */
  sketchUnnamed(): void {
    for (const shape of this.#shapes.filter(
      (each) => !makerOfShape(this.#versions, each) && !this.#stored.covers(each),
    )) {
      const open = shape.fields.filter(({ lost, successor, gives }) => lost ?? successor ?? gives);
      const keys = open.map(({ key }) => key).join(', ');
      const { file, line } = shape.place;
      if (open.length > 0)
        this.#sketch.repairs.push(
          `no name leads to the objects made at ${file}:${line}: see to ${keys} here, and update with --accept`,
        );
    }
  }

  #removed({ name }: ShapePlan, old: ObjectMaker): void {
    const question = `${old.name} was removed: return the name of another class, as FILE#CLASS`;
    const type = recordOf(fieldTypes(this.#versions.before, old));
    this.#sketch.classes.set(name, { old: type, next: ANY, lines: [{ question }] });
  }

  #changes(shape: ShapePlan, old: ObjectMaker, next: ObjectMaker): Changed[] {
    const { before, after } = this.#versions;
    const stated = shape.rounds.flatMap(({ renames }) => renames);
    const diff = shape.gone ? new FieldDiff([old, next], [before, after], stated) : undefined;
    const settled = [...stated, ...(diff?.carried ?? [])].flat();
    return (diff?.changes ?? shape.fields).filter(({ key }) => !settled.includes(key));
  }

  #changed(shape: ShapePlan, old: ObjectMaker, next: ObjectMaker): void {
    const { name } = shape;
    const fields = new FieldSketch(this.#versions, [old, next], this.#changes(shape, old, next));
    if (shape.gone) this.#sketch.renames.push([name, fullName(next)]);
    for (const [from, to] of fields.renames) this.#sketch.renames.push([`${name}.${from}`, `${fullName(next)}.${to}`]);
    const lines: SketchLine[] = fields.lines(this.#stored);
    if (lines.length > 0) lines.push(...fields.refreshes(lines));
    this.#sketch.classes.set(name, { old: recordOf(fields.oldTypes), next: recordOf(fields.newTypes), lines });
  }
}
