// Finds the data that an edit gives another form with no declaration to show it: values of another kind in a container
// or a property, and a new index that has none of the entries made so far.
import type * as ES from 'estree';
import type { Leftover } from '../../model/plan-parts/leftovers.js';
import type { Expectation } from '../../model/plan-parts/shapes.js';
import { contains, hasNode, pathText, walk } from '../../source/ast.js';
import { hostOf } from '../../source/outline/literals.js';
import type { Binding } from '../../source/outline/parts.js';
import { groupBy } from '../match/sites.js';
import { ownNodes } from '../match/tokens.js';
import { kindOfValue } from '../state/values.js';
import {
  baseOf,
  bindingAt,
  type FunctionPair,
  isOwn,
  resolved,
  rootOfPath,
  type VersionedFunction,
} from './function-pair.js';
import { storageOf, storesIn, type ValueStore, variableOf } from './stores.js';

type FoundStore = ValueStore & { pair: FunctionPair; fn: VersionedFunction };

function storesOf(pairs: FunctionPair[], when: 'old' | 'next'): FoundStore[] {
  return pairs.flatMap((pair) => storesIn(pair[when]).map((store) => ({ ...store, pair, fn: pair[when] })));
}

function isEmptying({ value }: ValueStore): boolean {
  return (value.type === 'Literal' && value.value === null) || pathText(value) === 'undefined';
}

function kindStored({ fn, value }: FoundStore): Expectation | undefined {
  return kindOfValue(resolved(fn, value));
}

/** `pairs` are all the functions of one edited module. The fields of classes and literals are compared elsewhere. */
export function changedForms(pairs: FunctionPair[]): Leftover[] {
  const isOpen = (store: FoundStore): boolean =>
    store.target !== undefined &&
    !isEmptying(store) &&
    (store.isInContainer || (store.target.type === 'MemberExpression' && store.fn.site.kind !== 'constructor'));
  const placeOf = ({ key, isInContainer }: FoundStore): string => `${key} ${isInContainer}`;
  const before = groupBy(storesOf(pairs, 'old').filter(isOpen), placeOf);
  return [...groupBy(storesOf(pairs, 'next').filter(isOpen), placeOf)].flatMap(([place, stores]): Leftover[] => {
    const had = before.get(place) ?? [];
    const kinds = stores.flatMap((store) => kindStored(store) ?? []);
    const fresh = stores.find(
      (store) =>
        store.pair.isChanged &&
        kindStored(store) &&
        had.every((old) => kindStored(old)?.text !== kindStored(store)?.text),
    );
    const isUnsure = !fresh?.isInContainer && had.some((old) => !kindStored(old));
    const isMixed = stores.some((store) => !kindStored(store) && !store.pair.isChanged);
    if (had.length === 0 || !fresh || isUnsure || isMixed) return [];
    const text = [...new Set(kinds.map((kind) => kind.text))].join(' or ');
    const expects = { type: { kind: 'union' as const, of: kinds.map(({ type }) => type) }, text };
    const storage = storageOf(fresh.fn, fresh);
    return had.map(({ pair }) => ({
      ...baseOf(fresh.pair, fresh.node),
      site: pair.old.version.idOf(pair.old.site),
      kind: 'form',
      isEdited: true,
      constants: [],
      storage,
      expects,
    }));
  });
}

function localsIn({ fn, value, index }: FoundStore): Set<Binding | undefined> {
  const found = new Set<Binding | undefined>();
  for (const root of [value, index ?? value])
    walk(root, (node) => void (isOwn(fn, bindingAt(fn, node)) && found.add(bindingAt(fn, node))));
  return found;
}

/** Whether a function that used to search the old container now looks in the new one alone. */
function replacesLookUp(pairs: FunctionPair[], old: string, added: string): boolean {
  const names = (fn: VersionedFunction, name: string): boolean =>
    ownNodes(fn.site).some((root) => hasNode(root, (node) => pathText(node) === name));
  return pairs.some((pair) => names(pair.old, old) && names(pair.next, added) && !names(pair.next, old));
}

/** A container is an index if a function puts the same thing in it, by a key, as it puts in an old one. */
export function emptyIndexes(pairs: FunctionPair[]): Leftover[] {
  const stores = storesOf(
    pairs.filter(({ isChanged }) => isChanged),
    'next',
  ).filter(({ isInContainer }) => isInContainer);
  const isNew = ({ pair: { old }, key }: FoundStore): boolean =>
    !hasNode(old.version.outline.program, (node) => node.type === 'Identifier' && node.name === key);
  return stores.flatMap((store): Leftover[] => {
    const { pair, fn, target, index } = store;
    const isLookedUp = (node: ES.Node): boolean =>
      pathText(node) === pathText(target!) &&
      node.type !== 'CallExpression' &&
      !contains(fn.site.node, node) &&
      hostOf(fn.version.outline, node) !== undefined;
    if (!index || !variableOf(fn, target) || !isNew(store) || !hasNode(fn.version.outline.program, isLookedUp))
      return [];
    const locals = localsIn(store);
    const other = stores.find(
      (each) => each.pair === pair && !isNew(each) && [...localsIn(each)].some((binding) => locals.has(binding)),
    );
    const beside = other && variableOf(fn, other.target);
    // A counter or a time for each key is new information, which the old entries simply lack.
    if (!beside || !isOwn(fn, bindingAt(fn, rootOfPath(store.value)))) return [];
    const name = pathText(target!);
    const isNeeded = replacesLookUp(pairs, beside.path.join('.'), name);
    return [{ ...baseOf(pair, store.node), kind: 'index', isEdited: true, constants: [], name, beside, isNeeded }];
  });
}
