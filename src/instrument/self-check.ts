// Checks the instrumenter's output: without moult's additions, it must have the syntax tree of the script.
import type * as ES from 'estree';
import { isAnonymous, isFunction } from '../source/ast.js';
import { positionAt } from '../source/decode.js';
import type { Outline } from '../source/outline/parts.js';
import { parse } from '../source/parse.js';
import { erased, namedValue, unwrapped } from './erase.js';

const NOT_SYNTAX = new Set(['start', 'end', 'range', 'parent', 'hashbang', 'implicit']);

/** The first node of the script's tree that the emitted tree does not match. */
function firstDifference(original: ES.Node, emitted: ES.Node): ES.Node | undefined {
  if (original.type === 'Literal' || original.type === 'TemplateElement')
    return textOf(original) === textOf(unwrapped(emitted)) ? undefined : original;
  const inner = withChainOf(original, unwrapped(emitted));
  const named = isAnonymous(original) ? namedValue(inner) : undefined;
  if (!named && inner !== emitted && takesName(original)) return original;
  const fields = erased(withBracesOf(original, named ?? inner), original);
  for (const key in original) {
    if (NOT_SYNTAX.has(key) || (key === 'expression' && isFunction(original))) continue;
    const difference = differenceIn(original, Reflect.get(original, key), Reflect.get(fields, key));
    if (difference) return difference;
  }
  return undefined;
}

/** Unwraps a chain that added parentheses have split off, where that is harmless: `(a?.b)?.c` means `a?.b?.c`. */
function withChainOf(original: ES.Node, emitted: ES.Node): ES.Node {
  if (emitted.type !== 'ChainExpression' || original.type === 'ChainExpression') return emitted;
  const { parent } = original;
  return parent.type === 'MemberExpression' && parent.optional && parent.object === original
    ? emitted.expression
    : emitted;
}

/** Gives the emitted node the braces of the outline, which adds missing ones and drops those of `else { if … }`. */
function withBracesOf(original: ES.Node, emitted: ES.Node): ES.Node {
  if (original.type === 'BlockStatement' && original.implicit && emitted.type !== 'BlockStatement')
    return { ...original, body: [emitted as ES.Statement] };
  const isAlternate = original.type === 'IfStatement' && original.parent.type === 'IfStatement';
  return isAlternate && emitted.type === 'BlockStatement' && emitted.body.length === 1 ? emitted.body[0] : emitted;
}

function differenceIn(owner: ES.Node, original: unknown, emitted: unknown): ES.Node | undefined {
  if (typeof original !== 'object' || !original || !emitted) return original === emitted ? undefined : owner;
  if (!Array.isArray(original)) return firstDifference(original as ES.Node, emitted as ES.Node);
  if (!Array.isArray(emitted)) return owner;
  let count = 0;
  const items: (ES.Node | null)[] = original;
  for (const item of items) {
    if (item?.type === 'EmptyStatement') continue;
    const difference = differenceIn(item ?? owner, item, emitted[count++]);
    if (difference) return difference;
  }
  return count === emitted.length ? undefined : owner;
}

function textOf(node: ES.Node): string | undefined {
  return node.type === 'Literal' ? node.raw : node.type === 'TemplateElement' ? node.value.raw : undefined;
}

/** An anonymous function takes the name of what it is assigned to, but only if nothing stands around it. */
function takesName(node: ES.Node): boolean {
  if (!isAnonymous(node)) return false;
  const { parent } = node;
  if (parent.type === 'Property' || parent.type === 'PropertyDefinition') return parent.value === node;
  if (parent.type === 'AssignmentExpression' || parent.type === 'AssignmentPattern')
    return parent.left.type === 'Identifier';
  return parent.type === 'VariableDeclarator'
    ? parent.id.type === 'Identifier'
    : parent.type === 'ExportDefaultDeclaration';
}

/** Why `code` is not equivalent to the script, or undefined if it is. */
export function checkOutput({ program, text, format }: Outline, code: string): string | undefined {
  const parsed = parse(code, format);
  if (parsed.error) return `moult's rewrite of it does not parse: ${parsed.error}`;
  const difference = firstDifference(program, parsed.program);
  return difference && `moult's rewrite would change what line ${positionAt(text, difference.start).line} means`;
}
