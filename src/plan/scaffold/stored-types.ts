// Finds the named types whose change has made the type of a field or variable stricter. A migration can then convert
// the objects of those types, wherever they are held.
import type { ShapePlan, ValueType } from '../../model/plan-parts/shapes.js';
import { MIGRATIONS } from '../../source/project-files.js';
import { ANY, isOptional, typeDelta } from '../state/types.js';
import { nameSimilarity, pairUp } from './pairing.js';
import type { SketchEntry, Sketch } from './sketch.js';
import { mayBeSame } from './value-types.js';
import type { MigrationVersions } from './versions.js';

type RecordType = Extract<ValueType, { kind: 'record' }>;

function hasKeysOf(type: ValueType, { properties }: RecordType): boolean {
  return type.kind === 'record' && Object.keys(type.properties).join() === Object.keys(properties).join();
}

function fits(keys: string[], { properties }: RecordType): boolean {
  const isRequired = (key: string): boolean => !isOptional(properties[key]);
  const hasAll = Object.keys(properties).every((key) => !isRequired(key) || keys.includes(key));
  return hasAll && keys.every((key) => Object.hasOwn(properties, key));
}

export class StoredTypes {
  readonly #versions: MigrationVersions;
  readonly #sketch: Sketch;
  readonly #pending: ShapePlan[];
  readonly #factories: ShapePlan[];
  readonly #seen = new Map<string, { type: RecordType; entry: SketchEntry }>();

  /** `factories` are the literals whose objects are migrated by way of the literal, and not of a TypeScript type. */
  constructor(versions: MigrationVersions, sketch: Sketch, shapes: ShapePlan[], factories: ShapePlan[]) {
    this.#versions = versions;
    this.#sketch = sketch;
    this.#factories = factories;
    this.#pending = shapes.filter(({ module }) => module === '');
  }

  /** Whether converting the objects of named types is enough to turn a value of `old` into one of `next`. */
  explains(old: ValueType | undefined, next: ValueType): boolean {
    if (typeDelta(old, next) === ANY) return true;
    const pairwise = (before: ValueType[], after: ValueType[]): boolean =>
      before.length === after.length && after.map((type, index) => this.explains(before[index], type)).every(Boolean);
    if (old?.kind === 'instance' && next.kind === 'instance')
      return old.name === next.name && pairwise(old.items, next.items);
    if (old?.kind === 'union' && next.kind === 'union') return pairwise(old.of, next.of);
    if (old?.kind !== 'record' || next.kind !== 'record') return false;
    const name = this.#nameOf(old, next);
    if (name !== undefined) this.#add(name, old, next);
    const hasProperties = name !== undefined || this.#unexplained(old, next).length === 0;
    return hasProperties && (!next.rest || this.explains(old.rest ?? ANY, next.rest));
  }

  /** Whether a pending migration, or this one, converts the objects of a literal through their type. */
  covers({ kind, keys }: ShapePlan): boolean {
    const isPending = ({ pattern, rounds }: ShapePlan): boolean =>
      rounds.length > 0 &&
      pattern!.keys.every((key) => keys.includes(key)) &&
      keys.every((key) => pattern!.extras!.includes(key));
    const isSketched = [...this.#seen.values()].some(({ type, entry }) => entry.lines.length > 0 && fits(keys, type));
    return kind === 'literal' && (this.#pending.some(isPending) || isSketched);
  }

  #unexplained(old: RecordType, next: RecordType): string[] {
    const before = new Map(Object.entries(old.properties));
    return Object.keys(next.properties).filter((key) => !this.explains(before.get(key), next.properties[key]));
  }

  /**
   * `FILE#NAME` of a type with these keys in both versions. Objects are recognised by their keys, so any such type will
   * do.
   */
  #nameOf(old: RecordType, next: RecordType): string | undefined {
    const { before, after } = this.#versions;
    const required = Object.keys(old.properties).filter((key) => !isOptional(old.properties[key]));
    const files = new Set(required.flatMap((key) => before.types.mentioning(key)));
    for (const file of [...files].filter((each) => !each.startsWith(`${MIGRATIONS}/`)))
      for (const name of before.types.in(file).named.keys())
        if (hasKeysOf(before.types.named(file, name), old) && hasKeysOf(after.types.named(file, name), next))
          return `${file}#${name}`;
    return undefined;
  }

  #add(name: string, old: RecordType, next: RecordType): void {
    if (this.#seen.has(name)) return;
    const entry: SketchEntry = { old, next, lines: [] };
    this.#seen.set(name, { type: old, entry });
    this.#sketch.classes.set(name, entry);
    const handled = this.#handledKeys(name, old);
    const rounds = this.#pending.find((shape) => shape.name === name)?.rounds ?? [];
    const open = this.#unexplained(old, next).filter((key) => !handled.has(key));
    if (rounds.some(({ converter }) => converter)) return;
    const isNew = (key: string): boolean => !Object.hasOwn(old.properties, key);
    const gone = Object.keys(old.properties).filter((key) => !Object.hasOwn(next.properties, key) && !handled.has(key));
    const renames = pairUp(gone, open.filter(isNew), (from, to) =>
      mayBeSame(old.properties[from], next.properties[to]) ? 1 + nameSimilarity(from, to) : 0,
    );
    for (const [from, to] of renames) this.#sketch.renames.push([`${name}.${from}`, `${name}.${to}`]);
    for (const key of open.filter((each) => !renames.some(([, to]) => to === each))) {
      const what = isNew(key) ? 'is new and required: give it a value' : 'has another type: convert it';
      entry.lines.push({ key, question: `${name.split('#').at(-1)}.${key} ${what}` });
    }
  }

  #handledKeys(name: string, old: RecordType): Set<string> {
    const renamed = this.#pending.flatMap((shape) => (shape.name === name ? shape.rounds : []));
    const fields = this.#factories.flatMap((shape) => (fits(shape.keys, old) ? shape.fields : []));
    return new Set([...renamed.flatMap(({ renames }) => renames.flat()), ...fields.map(({ key }) => key)]);
  }
}
