// Drafts the renames and converters for the variables that hold data.
import type { VariableName, VariablePlan } from '../../model/plan-parts/shapes.js';
import { isFunction, keyName } from '../../source/ast.js';
import type { Script } from '../script.js';
import { nameSimilarity, pairUp } from './pairing.js';
import type { Sketch } from './sketch.js';
import { holdsData, startOf, type StartUpVariable, variablesIn } from './start-up-variables.js';
import type { StoredTypes } from './stored-types.js';
import { annotationOf, kindName, mayBeSame, variableType } from './value-types.js';
import { scriptIn, type TypedVersion, type MigrationVersions } from './versions.js';

const nameOf = ({ script, binding }: StartUpVariable): string => `${script.file.name}#${binding.name}`;
const idOf = ({ script, binding }: StartUpVariable): VariableName => ({ module: script.file.id, name: binding.name });
const isSame = (a: VariableName, b: VariableName): boolean => a.module === b.module && a.name === b.name;
const allIn = (scripts: Script[]): StartUpVariable[] => scripts.flatMap((script) => [...variablesIn(script).values()]);

function find(version: TypedVersion, { module, name }: VariableName): StartUpVariable | undefined {
  const script = scriptIn(version, module);
  return script && variablesIn(script).get(name);
}

function keysOf({ value }: StartUpVariable): string[] {
  const properties = value?.type === 'ObjectExpression' ? value.properties : [];
  return properties.flatMap((each) =>
    each.type === 'Property' && !isFunction(each.value) ? (keyName(each.key, each.computed) ?? []) : [],
  );
}

/** A variable may have moved to another file under the same name, or been renamed within its file. */
function similarity(old: StartUpVariable, next: StartUpVariable): number {
  const startsAlike = startOf(old) === startOf(next) ? 1 : 0;
  if (old.script.file.id !== next.script.file.id) return old.binding.name === next.binding.name ? 2 + startsAlike : 0;
  return startsAlike + nameSimilarity(old.binding.name, next.binding.name);
}

export class VariableSketcher {
  readonly #versions: MigrationVersions;
  readonly #sketch: Sketch;
  readonly #stored: StoredTypes;
  readonly #plans: VariablePlan[];
  readonly #renamedClasses: Map<string, string>;
  /** The variables whose literal has gained a key. */
  readonly #grown: string[] = [];

  constructor(
    versions: MigrationVersions,
    sketch: Sketch,
    stored: StoredTypes,
    plans: VariablePlan[],
    renamedClasses: Map<string, string>,
  ) {
    this.#versions = versions;
    this.#sketch = sketch;
    this.#stored = stored;
    this.#plans = plans;
    this.#renamedClasses = renamedClasses;
  }

  sketchAll(): void {
    const { after } = this.#versions;
    const gone: StartUpVariable[] = [];
    for (const old of this.#concerned()) {
      const stated = this.#plans.filter(({ from }) => isSame(from, idOf(old)));
      if (stated.some(({ converters }) => converters.length > 0)) continue;
      const next = find(after, stated.find(({ from, to }) => !isSame(from, to))?.to ?? idOf(old));
      if (next) this.#compare(old, next);
      else gone.push(old);
    }
    const added = this.#added();
    const pairs = pairUp(gone, added, similarity);
    for (const [old, next] of pairs) {
      this.#sketch.renames.push([nameOf(old), nameOf(next)]);
      this.#compare(old, next);
    }
    const isLeft = (variable: StartUpVariable): boolean => !pairs.flat().includes(variable);
    this.#askAboutDropped(gone.filter(isLeft), [...added.filter(isLeft).map(nameOf), ...this.#grown]);
  }

  /** A variable with no successor of its own may have been regrouped, as `users` is in `state.users`. */
  #askAboutDropped(dropped: StartUpVariable[], places: string[]): void {
    for (const old of places.length > 0 ? dropped : [])
      this.#sketch.repairs.push(`move the data of state.variable("${nameOf(old)}") to ${places.join(' or ')}`);
  }

  /** Asks for a converter if the variable's literal has lost a key and gained one. Returns whether it did. */
  #compareKeys(variable: StartUpVariable, successor: StartUpVariable): boolean {
    const had = keysOf(variable);
    const has = keysOf(successor);
    const removed = had.filter((key) => !has.includes(key));
    const added = has.filter((key) => !had.includes(key));
    if (removed.length === 0 && added.length > 0) this.#grown.push(nameOf(successor));
    if (removed.length === 0 || added.length === 0) return false;
    const question = `${successor.binding.name} has lost ${removed.join(', ')} and gained ${added.join(', ')}: return its new value`;
    const old = variableType(this.#versions.before, variable);
    const next = variableType(this.#versions.after, successor);
    this.#sketch.variables.set(nameOf(variable), { old, next, lines: [{ question }] });
    return true;
  }

  /**
   * The variables that may need a migration: those that hold data in edited files, and those whose type got stricter.
   * The latter count only if they keep their old value, which a changed initialiser would replace.
   */
  #concerned(): StartUpVariable[] {
    const { before, after } = this.#versions;
    const retyped = this.#plans.flatMap(({ from, expects }) => {
      const [old, next] = expects ? [find(before, from), find(after, from)] : [];
      return old && next && (holdsData(old) || startOf(old) === startOf(next)) ? [old] : [];
    });
    const all = [...allIn(before.edited).filter(holdsData), ...retyped];
    return [...new Map(all.map((each) => [nameOf(each), each])).values()];
  }

  #added(): StartUpVariable[] {
    const { before, after } = this.#versions;
    const isTaken = (name: VariableName): boolean =>
      find(before, name) !== undefined || this.#plans.some(({ to }) => isSame(to, name));
    return allIn(after.edited).filter((each) => holdsData(each) && !isTaken(idOf(each)));
  }

  #compare(variable: StartUpVariable, successor: StartUpVariable): void {
    if (this.#compareKeys(variable, successor)) return;
    const { before, after } = this.#versions;
    const old = variableType(before, variable);
    const next = variableType(after, successor);
    const asked = annotationOf(before, variable) && annotationOf(after, successor)?.text.replace(/\s+/g, ' ');
    const was = kindName(old);
    const is = kindName(next);
    const isKept = asked ? this.#stored.explains(old, next) : mayBeSame(old, next);
    const isFine = isKept || (was !== undefined && is !== undefined && this.#renamedClasses.get(was) === is);
    if (isFine && isSame(idOf(variable), idOf(successor))) return;
    const question = `${successor.binding.name} is now ${asked ?? is}: return its new value`;
    this.#sketch.variables.set(nameOf(variable), { old, next, lines: isFine ? [] : [{ question }] });
  }
}
