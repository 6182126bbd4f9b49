// Compares the fields of two versions of a class, a constructor function or an object literal.
import type * as ES from 'estree';
import type { FieldPlan } from '../../model/plan-parts/shapes.js';
import { contains, isFunction, pathText, runs, walk } from '../../source/ast.js';
import {
  definedValue,
  type SourceField,
  initialValue,
  isCounted,
  methodsOf,
  ownKey,
  writeTargets,
} from '../../source/outline/fields.js';
import type { Binding, Site } from '../../source/outline/parts.js';
import type { ModuleVersion } from '../match/module-version.js';
import { plainText, tokensOf } from '../match/tokens.js';
import {
  constructorSite,
  type ClassIndex,
  type OwnedField,
  parentExpression,
  type ObjectMaker,
} from './object-makers.js';
import { type KeptValues, partsOf, type Sliced, sliceOf } from './slices.js';
import type { Usage } from './usage.js';
import { constantText, hasEffects, isEffectfulCall, kindOfValue, makesObjects } from './values.js';

/**
 * What the planning of state needs to know about one version of a program. A "shape" is a set of objects with their
 * fields: those of one class, constructor function or literal.
 */
export interface ShapeVersion {
  classIndex: ClassIndex;
  usage: Usage;
  moduleOf(maker: ObjectMaker): ModuleVersion;
}

/** A `FieldPlan` whose initialiser is not compiled yet. */
export type FieldChange = Omit<FieldPlan, 'owner' | 'initial' | 'change'> & {
  change: 'added' | 'removed' | 'changed';
  owner: ObjectMaker;
  slice?: Sliced;
};

const NOTHING_KEPT: KeptValues = {
  aliasOf: () => undefined,
  isCaptured: () => false,
  mayBeKept: () => false,
  existed: () => false,
  wasOmitted: () => false,
  wasCalled: () => false,
};

function placeOf({ owner, node }: OwnedField): FieldPlan['place'] {
  return owner.script.placeOf(node.start);
}

export function addition(field: OwnedField, kept: KeptValues = NOTHING_KEPT): FieldChange {
  const { key, owner } = field;
  const sliced = sliceOf(owner.script.outline, field, kept);
  const takesFactory = owner.kind === 'literal' && 'timing' in sliced && sliced.timing === 'derived';
  const initial = takesFactory
    ? { lost: 'comes from the `this` of the function that made the object' }
    : 'lost' in sliced
      ? sliced
      : { slice: sliced };
  return { key, change: 'added', owner, place: placeOf(field), ...initial };
}

/** The name without its prefix: `count` for `_count`, `#count` and a compiler's `_Counter_count`. */
function bareName({ key, owner }: OwnedField): string {
  return key
    .replace(/^<(.*)>$/, '$1')
    .replace(`_${owner.name}_`, '')
    .replace(/^[#_]/, '');
}

/** How often the function calls the callee of `call` without storing the result in a field. */
function looseCalls({ node: host }: Site, { fields }: ObjectMaker, call: ES.CallExpression): number {
  const stores = [...fields.values()].flatMap(({ writes }) => writes.map(({ parent }) => parent));
  let count = 0;
  const note = (node: ES.Node): false => {
    const isSame = isEffectfulCall(node) && pathText(node.callee) === pathText(call.callee);
    if (isSame && isLoose(node) && !stores.some((store) => contains(store, node))) count += 1;
    return false;
  };
  if (isFunction(host)) runs(host.body, note);
  return count;
}

/** Whether the call is a statement of its own, or the start of one, as in `setInterval(…).unref()`. */
function isLoose(node: ES.Node): boolean {
  const { parent } = node;
  const isLink = parent.type === 'MemberExpression' || (parent.type === 'CallExpression' && parent.callee === node);
  return parent.type === 'ExpressionStatement' || parent.type === 'VariableDeclarator' || (isLink && isLoose(parent));
}

export class FieldDiff {
  readonly changes: FieldChange[] = [];
  /** The fields that keep their values under a name with another prefix, as when `_count` becomes `#count`. */
  readonly carried: [from: string, to: string][] = [];
  readonly oldFields: Map<string, OwnedField>;
  readonly newFields: Map<string, OwnedField>;
  readonly #old: ObjectMaker;
  readonly #next: ObjectMaker;
  readonly #before: ShapeVersion;
  readonly #after: ShapeVersion;

  /** `renames` are the renamed fields that migrations list. */
  constructor(
    [old, next]: [ObjectMaker, ObjectMaker],
    [before, after]: [ShapeVersion, ShapeVersion],
    renames: [string, string][],
  ) {
    this.#old = old;
    this.#next = next;
    this.#before = before;
    this.#after = after;
    this.oldFields = before.classIndex.allFields(old);
    this.newFields = after.classIndex.allFields(next);
    // If the parent class is the same, its fields are covered by its own diff.
    const staysPut = this.#hasSameParent();
    const only = (fields: Map<string, OwnedField>, others: Map<string, OwnedField>, own: ObjectMaker): OwnedField[] =>
      [...fields]
        .filter(([key, { owner }]) => !others.has(key) && (owner === own || !staysPut))
        .map(([, field]) => field);
    const isTakenOver = ({ key, owner }: OwnedField): boolean =>
      owner === next && (this.oldFields.get(key)?.owner ?? old) !== old;
    const added = [...only(this.newFields, this.oldFields, next), ...[...this.newFields.values()].filter(isTakenOver)];
    const removed = only(this.oldFields, this.newFields, old).filter(
      ({ key }) => renames.some(([from]) => from === key) || !this.#isStillUsed(key),
    );
    this.#carry(removed, added, renames);
    const moved = [...renames, ...this.carried].flat();
    this.changes.push(...added.map((field) => addition(field, this.#kept(field))));
    const fresh = this.changes.filter(({ key }) => !moved.includes(key) && !this.oldFields.has(key));
    for (const field of removed) this.changes.push(this.#removal(field, moved.includes(field.key) ? [] : fresh));
    for (const [key, field] of this.newFields) {
      const earlier = this.oldFields.get(key);
      if (earlier?.owner === old && field.owner === next && this.#differs(earlier, field))
        this.changes.push(...this.#change(earlier, field));
    }
  }

  /** Whether the fields are all that has changed in the constructor. */
  isAllThatChanged(): boolean {
    const sliced = this.changes.flatMap(({ slice }) => slice?.parts ?? []);
    const rest = (maker: ObjectMaker, version: ShapeVersion): string => {
      const writes = [...maker.fields.values()].flatMap((field) => field.writes);
      const { node } = constructorSite(maker);
      const parts = isFunction(node) ? partsOf(node.body) : [];
      const others = parts.filter((part) => !sliced.includes(part) && !writes.some((write) => contains(part, write)));
      return others.map((part) => version.moduleOf(maker).nodePrint(part)).join();
    };
    return this.changes.length > 0 && rest(this.#old, this.#before) === rest(this.#next, this.#after);
  }

  #hasSameParent(): boolean {
    const before = this.#before.classIndex.parentOf(this.#old);
    const after = this.#after.classIndex.parentOf(this.#next);
    if (before && after) return before.script.file.id === after.script.file.id && before.name === after.name;
    const [was, is] = [this.#old, this.#next].map(parentExpression);
    return (was && pathText(was)) === (is && pathText(is));
  }

  /** Whether the new methods use the field. If so, it is not removed, although the constructor no longer sets it. */
  #isStillUsed(key: string): boolean {
    const { script, site, node, kind } = this.#next;
    const methods = methodsOf(script.outline, site);
    if (kind === 'literal' || methods.has(key)) return false;
    let found = false;
    for (const root of [node, ...methods.values()])
      walk(root, (inner) => void (found ||= ownKey(script.outline, inner) === key));
    return found;
  }

  #carry(removed: OwnedField[], added: OwnedField[], renames: [string, string][]): void {
    const kindOf = (field: SourceField): string | undefined => kindOfValue(initialValue(field))?.text;
    for (const from of removed.filter(({ key }) => !renames.flat().includes(key))) {
      const to = added.find((field) => bareName(field) === bareName(from) && field.key !== from.key);
      const isAlike = to && (kindOf(from) === kindOf(to) || !kindOf(from) || !kindOf(to));
      if (isAlike && kindOf(from) !== 'function') this.carried.push([from.key, to.key]);
    }
  }

  #removal(field: OwnedField, added: FieldChange[]): FieldChange {
    const { key, owner } = field;
    const isConsumed = !owner.script.file.project && this.#isDispensable(field, added);
    const kind = kindOfValue(initialValue(field))?.text;
    const kindOfNew = (change: FieldChange): string | undefined =>
      kindOfValue(initialValue(this.newFields.get(change.key) ?? field))?.text;
    const data = added.filter((change) => kindOfNew(change) !== 'function');
    const successor = data.find((change) => kindOfNew(change) === kind) ?? data[0];
    const constant = constantText(owner.script.outline, initialValue(field));
    return {
      key,
      change: 'removed',
      owner,
      place: placeOf(field),
      constant,
      successor: isConsumed ? undefined : successor?.key,
    };
  }

  /** Whether the field can be dropped without losing data. Used for dependencies, whose authors write no migrations. */
  #isDispensable(field: OwnedField, added: FieldChange[]): boolean {
    const { key, owner } = field;
    const isSource = added.some(({ slice }) => Object.values(slice?.aliases ?? {}).includes(key));
    const isSetting =
      kindOfValue(initialValue(field))?.type.kind === 'primitive' && !this.#before.usage.isWrittenLater(owner, key);
    const { outline } = this.#next.script;
    const getter = this.#next.kind === 'class' ? methodsOf(outline, this.#next.site).get(key) : undefined;
    let isCached = false;
    const fills = (node: ES.Node): boolean =>
      writeTargets(node).some((target) => added.some((each) => each.key === ownKey(outline, target)));
    if (getter?.type === 'MethodDefinition' && getter.kind === 'get')
      walk(getter, (node) => void (isCached ||= fills(node)));
    return isSource || isSetting || isCached;
  }

  #differs(old: OwnedField, next: OwnedField): boolean {
    const isSameFile = old.owner.script.file.id === next.owner.script.file.id && old.owner.name === next.owner.name;
    const print = (field: OwnedField, version: ShapeVersion): string => {
      const { outline } = field.owner.script;
      const value = initialValue(field);
      const nodes =
        value === undefined
          ? [
              (field.definition ?? field.lateProperty) && definedValue(field),
              ...field.writes.map(({ parent }) => parent),
            ]
          : [value];
      const tokens = tokensOf(outline, nodes).map((token) =>
        typeof token !== 'string' && 'binding' in token && token.binding?.kind === 'param' ? 'argument' : token,
      );
      return isSameFile ? version.moduleOf(field.owner).textOf(tokens) : plainText(outline, tokens);
    };
    return print(old, this.#before) !== print(next, this.#after);
  }

  #change(old: OwnedField, next: OwnedField): FieldChange[] {
    const { slice, ...added } = addition(next, this.#kept(next));
    const was = initialValue(old);
    const is = initialValue(next);
    const isRepeatable = is !== undefined && slice?.timing !== 'derived' && !(is && hasEffects(is));
    const constant = constantText(old.owner.script.outline, was);
    const gives = kindOfValue(is)?.text === kindOfValue(was)?.text ? undefined : kindOfValue(is);
    const change: FieldChange = {
      ...added,
      change: 'changed',
      slice: isRepeatable || gives ? slice : undefined,
      constant,
      gives,
    };
    // The properties of a literal are compared one by one.
    if (was?.type === 'ObjectExpression' && is?.type === 'ObjectExpression' && was.properties.length > 0)
      return was.properties.length === is.properties.length && old.owner.kind !== 'literal' ? [change] : [];
    if (was && constant !== undefined && makesObjects(was) && was.type !== 'Literal')
      return [{ ...change, refreshes: 'empty' }];
    if (old.owner.kind === 'literal') return gives ? [change] : [];
    const isStateless =
      was !== undefined &&
      (was === null || isFunction(was) || (!hasEffects(was) && kindOfValue(was)?.type.kind !== 'instance'));
    const refreshes = slice && isRepeatable && isStateless && !this.#before.usage.isWrittenLater(old.owner, old.key);
    return [refreshes ? { ...change, refreshes: 'always' } : change];
  }

  #kept(field: OwnedField): KeptValues {
    const old = this.#old;
    if (field.owner !== this.#next) return NOTHING_KEPT;
    const { outline } = old.script;
    const hostId = this.#after.moduleOf(field.owner).idOf(field.host);
    const isMain = field.host === constructorSite(this.#next);
    const host = isMain ? constructorSite(old) : this.#before.moduleOf(old).site(hostId);
    const earlier = ({ name }: Binding): Binding | undefined =>
      [...outline.scopeOf.values()]
        .find((scope) => scope.owner === host && scope.bindings.has(name))
        ?.bindings.get(name);
    const stores = (stored: SourceField, binding: Binding | undefined): boolean => {
      const value = initialValue(stored);
      return value && binding ? outline.referenceOf.get(value)?.binding === binding : false;
    };
    const hasMethods =
      old.kind === 'literal' && [...old.fields.values()].some((each) => isFunction(definedValue(each) ?? each.node));
    return {
      aliasOf: (binding) =>
        (binding.declaration === this.#next.node.parent && old.kind === 'literal' ? '' : undefined) ??
        [...old.fields.values()].find(
          (each) => stores(each, earlier(binding)) && !this.#before.usage.isWrittenLater(old, each.key),
        )?.key,
      isCaptured: (binding) =>
        hasMethods && (earlier(binding)?.captured === true || earlier(binding)?.kind === 'param'),
      mayBeKept: (binding) =>
        isMain &&
        host !== undefined &&
        !old.script.file.project &&
        isCounted(host) &&
        earlier(binding)?.scope.node === host.node,
      existed: (binding) => earlier(binding) !== undefined,
      wasCalled: (call) => host !== undefined && looseCalls(host, old, call) > looseCalls(field.host, this.#next, call),
      wasOmitted: (index) => {
        const counts = isMain && old.script.file.project ? this.#before.usage.argumentCounts(old) : [];
        const most = Math.max(...counts);
        // If a call that left the argument out now passes it, its objects are not to get the default.
        const now = counts.length > 0 ? this.#after.usage.argumentCounts(this.#next) : [];
        const omitting = (all: number[]): number => all.filter((count) => count <= index).length;
        if (omitting(now) < omitting(counts) && omitting(now) < now.length) return false;
        const declared = host && isFunction(host.node) ? host.node.params.length : 0;
        return Number.isFinite(most) ? most <= index : declared <= index;
      },
    };
  }
}
