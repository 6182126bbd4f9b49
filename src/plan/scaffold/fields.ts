// Decides, for the changed fields of one class or factory, which are renamed and which need a converter.
import type { FieldPlan } from '../../model/plan-parts/shapes.js';
import { initialValue } from '../../source/outline/fields.js';
import { codeOf } from '../match/tokens.js';
import type { OwnedField, ObjectMaker } from '../state/object-makers.js';
import { constantText } from '../state/values.js';
import { nameSimilarity, pairUp } from './pairing.js';
import type { SketchLine } from './sketch.js';
import type { StoredTypes } from './stored-types.js';
import { fieldTypes, kindName, mayBeSame, type Properties } from './value-types.js';
import type { MigrationVersions } from './versions.js';

export type Changed = Omit<FieldPlan, 'owner' | 'initial'>;

/**
 * Where the field's value comes from. A parameter is named by its position, since it is often renamed with the field.
 */
function originOf(field: OwnedField | undefined): string | undefined {
  const value = field && initialValue(field);
  if (!value) return undefined;
  const { outline } = field.owner.script;
  const { node } = field.host;
  const place = 'params' in node && value.type === 'Identifier' ? placeAmong(node.params, value.name) : -1;
  return place >= 0 ? `argument ${place}` : codeOf(outline, value);
}

function placeAmong(params: { type: string; name?: string }[], name: string): number {
  return params.findIndex((param) => param.name === name);
}

export class FieldSketch {
  readonly oldTypes: Properties;
  readonly newTypes: Properties;
  readonly renames: [from: string, to: string][];
  readonly #oldFields: Map<string, OwnedField>;
  readonly #newFields: Map<string, OwnedField>;
  readonly #changes: Changed[];
  readonly #next: ObjectMaker;

  constructor({ before, after }: MigrationVersions, [old, next]: [ObjectMaker, ObjectMaker], changes: Changed[]) {
    this.oldTypes = fieldTypes(before, old);
    this.newTypes = fieldTypes(after, next);
    this.#oldFields = before.classIndex.allFields(old);
    this.#newFields = after.classIndex.allFields(next);
    this.#changes = changes;
    this.#next = next;
    this.renames = pairUp(this.#orphans(), this.#added(), (from, to) => this.#similarity(from, to));
  }

  /** The removed fields whose data an update will not drop without a migration. */
  #orphans(): string[] {
    const holdsData = ({ key, successor }: Changed): boolean =>
      successor !== undefined && kindName(this.oldTypes.get(key)) !== 'function';
    return this.#changes.filter(holdsData).map(({ key }) => key);
  }

  #added(): string[] {
    const added = this.#changes.filter(({ change }) => change === 'added').map(({ key }) => key);
    return added.filter((key) => kindName(this.newTypes.get(key)) !== 'function');
  }

  /** How likely it is that `from` was renamed to `to`. Compatible types alone score 0. */
  #similarity(from: string, to: string): number {
    const old = this.oldTypes.get(from);
    const next = this.newTypes.get(to);
    if (!mayBeSame(old, next)) return 0;
    const origin = originOf(this.#oldFields.get(from));
    const hasSameOrigin = origin !== undefined && origin === originOf(this.#newFields.get(to));
    const isOnlyPair = this.#orphans().length === 1 && this.#added().length === 1 && kindName(old) === kindName(next);
    return (hasSameOrigin ? 1 : 0) + 2 * nameSimilarity(from, to) + (isOnlyPair ? 1 : 0);
  }

  lines(stored: StoredTypes): SketchLine[] {
    const renamed = this.renames.flat();
    const questions = new Map<string, string>();
    for (const change of this.#changes.filter(({ key }) => !renamed.includes(key))) {
      const question = this.#question(change, stored);
      if (question) questions.set(change.key, question);
    }
    const orphans = this.#orphans().filter((key) => !renamed.includes(key));
    const receivers = this.#added().filter((key) => !renamed.includes(key));
    if (orphans.length > 0 && receivers.length > 0) {
      const receiver = receivers.find((key) => questions.has(key)) ?? receivers[0];
      const otherwise = questions.has(receiver) ? 'give it a value' : 'delete this line';
      questions.set(receiver, `is new, and the data in ${orphans.join(', ')} is dropped: use that, or ${otherwise}`);
    }
    return [...questions].map(([key, question]) => this.#ask(key, question));
  }

  #question({ key, change, lost, gives, expects, refreshes }: Changed, stored: StoredTypes): string | undefined {
    if (change === 'added') return lost && `is new and ${lost}: give it a value`;
    const isExplained = expects && stored.explains(this.oldTypes.get(key), this.newTypes.get(key) ?? expects.type);
    const asked = isExplained ? undefined : (expects ?? gives);
    if (asked) return `is now ${asked.text}: convert it`;
    return refreshes === 'empty' ? 'starts differently, and may have been filled: say what it holds' : undefined;
  }

  /** A converter stops the update from applying changed initial values by itself, so these lines assign them. */
  refreshes(lines: SketchLine[]): SketchLine[] {
    const open = this.#changes.filter(
      ({ key, refreshes }) => refreshes === 'always' && !lines.some((line) => line.key === key),
    );
    return open.map(({ key }) => {
      const field = this.#newFields.get(key);
      const code = field && /^[^[<]/.test(key) && constantText(field.owner.script.outline, initialValue(field));
      return code ? { key, code } : this.#ask(key, 'starts differently: give it its new value');
    });
  }

  #ask(key: string, question: string): SketchLine {
    return { key, question: `${this.#next.name}.${key} ${question}` };
  }
}
