// Finds the values that a function makes from constants and code alone, and stores. Unlike what comes from the call's
// arguments, they are no data, and a fresh start would have other ones once the constant changes.
import type * as ES from 'estree';
import { isDeepStrictEqual } from 'node:util';
import type { Leftover, LeftoverOf, SpelledValue } from '../../model/plan-parts/leftovers.js';
import { hasNode, isFunction, keyName, pathText, patternTargets, runs } from '../../source/ast.js';
import { initialValue } from '../../source/outline/fields.js';
import { copiedBy } from '../../source/outline/literals.js';
import type { Outline } from '../../source/outline/parts.js';
import { displayName } from '../match/names.js';
import { codeOf } from '../match/tokens.js';
import type { ShapeVersion } from '../state/field-diff.js';
import { type ClassIndex, makersIn } from '../state/object-makers.js';
import type { Usage } from '../state/usage.js';
import { hasEffects } from '../state/values.js';
import {
  baseOf,
  bindingAt,
  constantsIn,
  type FunctionPair,
  isOwn,
  nodesOf,
  printOf,
  resolved,
  type VersionedFunction,
} from './function-pair.js';
import { storageOf, storesIn } from './stores.js';

type CopyFacts = Pick<LeftoverOf<'copy'>, 'storage' | 'isExact' | 'ofClass'>;

/** Whether the expression uses nothing of the call's own, and makes no object and no call with an effect. */
function isFromConstants(fn: VersionedFunction, root: ES.Node): boolean {
  const isOfTheCall = (node: ES.Node): boolean => {
    const binding = bindingAt(fn, node);
    if (binding && isOwn(fn, binding)) return resolved(fn, node) === node || !isFromConstants(fn, resolved(fn, node));
    return binding?.reassigned === true || isFunction(node) || /^(?:This|New|Object|Array)Expression$/.test(node.type);
  };
  return !hasEffects(root) && !runs(root, isOfTheCall);
}

/** The parts of a value that may be stored as they are, such as the default in `options.max ?? MAX`. */
function alternativesOf(fn: VersionedFunction, written: ES.Node): ES.Node[] {
  const node = resolved(fn, written);
  if (isFromConstants(fn, node)) return [node];
  if (node.type === 'LogicalExpression') return [node.left, node.right].flatMap((each) => alternativesOf(fn, each));
  if (node.type === 'ConditionalExpression')
    return [node.consequent, node.alternate].flatMap((each) => alternativesOf(fn, each));
  const binding = bindingAt(fn, node);
  const params = binding && isFunction(fn.site.node) ? fn.site.node.params : [];
  const parent = params.flatMap(patternTargets).find((target) => bindingAt(fn, target) === binding)?.parent;
  const fallback = parent?.type === 'AssignmentPattern' ? parent.right : undefined;
  return fallback && isFromConstants(fn, fallback) ? [fallback] : [];
}

/** Whether the module tests for the value, which then stands for something, as a status does. */
function isCompared({ program }: Outline, isIt: (node: ES.Node) => boolean, key?: string): boolean {
  const names = (node: ES.Node): boolean => key === undefined || pathText(node).endsWith(key);
  return hasNode(program, (node) => {
    if (node.type === 'SwitchStatement')
      return names(node.discriminant) && node.cases.some(({ test }) => test && isIt(test));
    if (node.type !== 'BinaryExpression' || !/^[!=]==?$/.test(node.operator)) return false;
    return (isIt(node.left) && names(node.right)) || (isIt(node.right) && names(node.left));
  });
}

function isPath(node: ES.Node): boolean {
  return /^[\w$.]+$/.test(pathText(node));
}

function literalOf(node: ES.Node | undefined): SpelledValue | undefined {
  const value = node?.type === 'Literal' ? node.value : undefined;
  return typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean' ? value : undefined;
}

/** The class whose objects a `new` or a `super` call fills, if it is the project's. */
function classFilledBy({ version, site }: VersionedFunction, node: ES.Node, classes: ClassIndex): string | undefined {
  if (node.type === 'CallExpression' && node.callee.type === 'Super') return site.parent && displayName(site.parent);
  const maker = node.type === 'NewExpression' ? classes.resolve(version.script, node.callee) : undefined;
  return maker?.script.file.project ? maker.name : undefined;
}

/** The arguments of a call, or the values of an options literal among them. */
function argumentValues(call: ES.Node): ES.Node[] {
  const values = call.type === 'CallExpression' || call.type === 'NewExpression' ? call.arguments : [];
  return values.flatMap((each): ES.Node[] =>
    each.type === 'ObjectExpression'
      ? each.properties.flatMap((part) => (part.type === 'Property' ? part.value : []))
      : [each],
  );
}

/** A value from constants, and where the function leaves it. */
interface StoredConstant extends Omit<CopyFacts, 'isExact'> {
  value: ES.Node;
  isArgument?: boolean;
}

function constantsStored(fn: VersionedFunction, classes: ClassIndex, usage: Usage): StoredConstant[] {
  const { version, site } = fn;
  const maker =
    site.kind === 'constructor' ? makersIn(version.script).find((each) => each.site === site.parent) : undefined;
  const stored = storesIn(fn).flatMap((store) => {
    const field = maker?.fields.get(store.key);
    const isFixed = maker && field && initialValue(field) === store.value && isFromConstants(fn, store.value);
    const mayChange = (): boolean =>
      constantsIn(fn, [store.value]).length === 0 || usage.isWrittenLater(maker!, store.key);
    const ofClass = isFixed && !mayChange() ? version.idOf(maker.site) : undefined;
    const isArgument = bindingAt(fn, store.value)?.kind === 'param';
    return alternativesOf(fn, store.value).map((value) => ({
      value,
      storage: storageOf(fn, store),
      ofClass,
      isArgument,
    }));
  });
  const others = nodesOf(fn).flatMap((node): StoredConstant[] => {
    if (node.type === 'ObjectExpression' || node.type === 'CallExpression') {
      const spreads = copiedBy(version.outline, node).filter((each) => isPath(each) && isFromConstants(fn, each));
      if (spreads.length > 0) return spreads.map((value) => ({ value, storage: { in: 'spread' } }));
    }
    const className = argumentValues(node).length > 0 ? classFilledBy(fn, node, classes) : undefined;
    if (className === undefined) return [];
    const values = argumentValues(node).flatMap((each) => alternativesOf(fn, each));
    return values.map((value) => ({ value, storage: { in: 'instance', className }, isArgument: true }));
  });
  return [...stored, ...others];
}

/** The local variables that start from constants, and that closures capture. `const { max } = config` reads `config.max`. */
function capturedCopies(pair: FunctionPair): Leftover[] {
  const { old, next } = pair;
  const prints = new Set(
    nodesOf(old).flatMap((node) => (node.type === 'VariableDeclarator' ? codeOf(old.version.outline, node) : [])),
  );
  return nodesOf(next).flatMap((node) => {
    if (node.type !== 'VariableDeclarator' || !node.init || !isFromConstants(next, node.init)) return [];
    if (!prints.has(codeOf(next.version.outline, node))) return [];
    const all = constantsIn(next, [node.init]);
    const isExact = isPath(node.init);
    return patternTargets(node.id).flatMap((target): Leftover[] => {
      const binding = bindingAt(next, target);
      const property = target.parent.type === 'AssignmentPattern' ? target.parent.parent : target.parent;
      const key = property.type === 'Property' ? keyName(property.key, property.computed) : undefined;
      const constants = key === undefined ? all : all.filter(({ path }) => path.at(-1) === key);
      if (!binding?.captured) return [];
      return [
        {
          ...baseOf(pair, node),
          kind: 'copy',
          isEdited: false,
          constants,
          storage: { in: 'key', key: binding.name },
          isExact: isExact && !binding.reassigned,
          isCompared: false,
        },
      ];
    });
  });
}

/** The old code's literals that the new code has replaced, where they are a setting or stand for something. */
function replacedLiterals(pair: FunctionPair, had: StoredConstant[], has: StoredConstant[]): Leftover[] {
  const { old, next } = pair;
  return had.flatMap(({ value, storage, isArgument }): Leftover[] => {
    const literal = literalOf(value);
    const now = has.filter((each) => isDeepStrictEqual(each.storage, storage));
    const wasThere = (other: StoredConstant): boolean =>
      had.some((each) => isDeepStrictEqual(each.storage, storage) && literalOf(each.value) === literalOf(other.value));
    const successor = now.find((each) => literalOf(each.value) !== undefined && !wasThere(each));
    const isGone = now.every((each) => literalOf(each.value) !== literal);
    if (literal === undefined || !successor || (!isGone && storage.in === 'instance')) return [];
    const key = storage.in === 'key' ? storage.key : undefined;
    const tests = ({ version }: VersionedFunction): boolean =>
      isCompared(version.outline, (node) => literalOf(node) === literal, key);
    const hasLostMeaning = key !== undefined && typeof literal !== 'boolean' && tests(old) && !tests(next);
    if (!hasLostMeaning && !(isArgument && isGone)) return [];
    return [
      {
        ...baseOf(pair, successor.value),
        kind: 'copy',
        isEdited: true,
        constants: [],
        storage,
        literal,
        isExact: true,
        isCompared: hasLostMeaning,
      },
    ];
  });
}

export function staleCopies(pair: FunctionPair, before: ShapeLookups, after: ShapeLookups): Leftover[] {
  const { old, next, isChanged } = pair;
  const has = constantsStored(next, after.classIndex, after.usage);
  const had = isChanged ? constantsStored(old, before.classIndex, before.usage) : [];
  const prints = new Set(had.map(({ value }) => printOf(old, [value], pair)));
  const kept = has.flatMap(({ value, storage, ofClass }): Leftover[] => {
    const constants = !isChanged || prints.has(printOf(next, [value], pair)) ? constantsIn(next, [value]) : [];
    if (constants.length === 0) return [];
    const isExact = isPath(value);
    const isTested = isExact && isCompared(next.version.outline, (node) => pathText(node) === pathText(value));
    return [
      {
        ...baseOf(pair, value),
        kind: 'copy',
        isEdited: false,
        constants,
        storage,
        isExact,
        isCompared: isTested,
        ofClass,
      },
    ];
  });
  return [...kept, ...capturedCopies(pair), ...(isChanged ? replacedLiterals(pair, had, has) : [])];
}

/** What is known of one version's classes. */
export type ShapeLookups = Pick<ShapeVersion, 'classIndex' | 'usage'>;
