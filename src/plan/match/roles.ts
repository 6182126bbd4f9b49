// Describes what a callback is registered for, and what it does. The matcher uses this to keep a live callback from
// getting the body of an unrelated one.
import type * as ES from 'estree';
import { calleeName, isFunction, keyName, pathText, walk } from '../../source/ast.js';
import { writeTargets } from '../../source/outline/fields.js';
import { isTopLevel, type Outline, type Site } from '../../source/outline/parts.js';
import { isCalled, isCallOrNew } from '../syntax.js';
import { plainText, tokensOf } from './tokens.js';

/** How many constants are followed to their values. */
const MAX_HOPS = 4;

/** The constant parts of a value, as text. Whatever can vary is `_`, so renaming a local variable changes nothing. */
function constantText(outline: Outline, node: ES.Node, hops = MAX_HOPS): string {
  const inner = (part: ES.Node): string => constantText(outline, part, hops);
  switch (node.type) {
    case 'Literal':
      return String(node.value);
    case 'TemplateLiteral':
      return node.quasis
        .map(({ value }, i) => value.raw + (node.expressions[i] ? inner(node.expressions[i]) : ''))
        .join('');
    case 'UnaryExpression':
      return node.operator + inner(node.argument);
    case 'BinaryExpression':
    case 'LogicalExpression':
      return `(${inner(node.left)}${node.operator}${inner(node.right)})`;
    case 'MemberExpression':
      return memberText(outline, node, hops);
    case 'ObjectExpression':
      return node.properties.map((each) => (each.type === 'Property' ? inner(each.value) : '_')).join();
    case 'Identifier': {
      const value = hops > 0 ? valueOfName(outline, node) : undefined;
      if (value && value.type !== 'ObjectExpression') return constantText(outline, value, hops - 1);
      const binding = outline.referenceOf.get(node)?.binding;
      return binding && isTopLevel(binding) && binding.kind !== 'function' ? node.name : '_';
    }
    default:
      return '_';
  }
}

function valueOfName({ referenceOf }: Outline, node: ES.Node): ES.Node | null | undefined {
  const binding = referenceOf.get(node)?.binding;
  const declaration = binding && !binding.reassigned ? binding.declaration : undefined;
  return declaration?.type === 'VariableDeclarator' && declaration.id.type === 'Identifier'
    ? declaration.init
    : undefined;
}

function memberText(outline: Outline, node: ES.MemberExpression, hops: number): string {
  const key = keyName(node.property, node.computed) ?? '_';
  const table = hops > 0 ? valueOfName(outline, node.object) : undefined;
  const entries = table?.type === 'ObjectExpression' ? table.properties : [];
  const entry = entries.find((each) => each.type === 'Property' && keyName(each.key, each.computed) === key);
  return entry?.type === 'Property' ? constantText(outline, entry.value, hops - 1) : `.${key}`;
}

/** The first string in the row of a table that the function is part of, as in `[{ name: 'save', run() {} }]`. */
function rowName({ parent }: ES.Node): string | undefined {
  const row = parent.type === 'Property' ? parent.parent : parent;
  if (row.parent?.type !== 'ArrayExpression') return undefined;
  const cells =
    row.type === 'ObjectExpression'
      ? row.properties.map((each) => (each.type === 'Property' ? each.value : null))
      : row.type === 'ArrayExpression'
        ? row.elements
        : [];
  const name = cells.find((cell) => cell?.type === 'Literal' && typeof cell.value === 'string');
  return name?.type === 'Literal' ? String(name.value) : undefined;
}

/**
 * What a callback is registered for: the calls around it with their constant arguments, such as `on(close)` or
 * `setInterval(1000)`. Empty for a function that is neither an argument nor part of a table's row.
 */
export function termsOf(outline: Outline, { node }: Site): string {
  const terms = [rowName(node) ?? ''];
  for (let inner = node; isCallOrNew(inner.parent) && !isCalled(inner); inner = inner.parent) {
    const call = inner.parent;
    const others = call.arguments.filter((each) => each !== inner).map((each) => constantText(outline, each));
    terms.push(`${calleeName(call)}(${others.filter((text) => /[^_,]/.test(text))})`);
  }
  return terms.join('');
}

/**
 * The condition of the nearest branch or loop around the node in its function, and whether the node is in the `else`.
 */
function branchOf(node: ES.Node): { test: ES.Node | null | undefined; isElse: boolean } | undefined {
  for (let inner = node; inner.parent && !isFunction(inner.parent); inner = inner.parent) {
    const { parent } = inner;
    if ('test' in parent && parent.test !== inner)
      return { test: parent.test, isElse: 'alternate' in parent && parent.alternate === inner };
  }
  return undefined;
}

/** The condition of the nearest branch around the node, as text. It tells two functions with the same code apart. */
export function conditionOf(outline: Outline, node: ES.Node): string {
  const branch = branchOf(node);
  return branch ? `${branch.isElse} ${plainText(outline, tokensOf(outline, [branch.test]))}` : '';
}

/** The constants that the condition around the node compares with, such as `mail` inside `if (kind === 'mail')`. */
export function casesOf(outline: Outline, node: ES.Node): Set<string> {
  const { test, isElse } = branchOf(node) ?? {};
  const cases = new Set<string>();
  if (!test || isElse) return cases;
  walk(test, (inner) => {
    if (inner.type === 'BinaryExpression' && /^===?$/.test(inner.operator))
      cases.add(constantText(outline, inner.left.type === 'Literal' ? inner.left : inner.right));
  });
  cases.delete('_');
  return cases;
}

/** A rough summary of what a function does. */
export interface Actions {
  /** The functions that it calls and the properties that it assigns. */
  names: Set<string>;
  /** The entries of `names`, each with the literal that is its first argument or assigned value. */
  details: Set<string>;
}

export function actionsOf({ node }: Site): Actions {
  const actions: Actions = { names: new Set(), details: new Set() };
  const add = (name: string | undefined, value: ES.Node | undefined): void => {
    actions.names.add(name ?? '');
    actions.details.add(`${name} ${value?.type === 'Literal' && typeof value.value !== 'number' ? value.raw : ''}`);
  };
  walk(node, (inner) => {
    if (inner.type === 'CallExpression' || inner.type === 'NewExpression') add(calleeName(inner), inner.arguments[0]);
    if (inner.type === 'ThrowStatement') add('throw', undefined);
    for (const target of writeTargets(inner))
      add(`${pathText(target).split('.').at(-1)}=`, inner.type === 'AssignmentExpression' ? inner.right : undefined);
  });
  return actions;
}

/** From 0 for nothing in common to 1 for the same. */
export function overlapOf(a: Set<string>, b: Set<string>): number {
  return a.size + b.size === 0 ? 1 : (2 * [...a].filter((each) => b.has(each)).length) / (a.size + b.size);
}
