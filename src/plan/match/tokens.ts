// Turns code into a list of tokens that leaves out layout, comments, quotes and parentheses.
import { createHash } from 'node:crypto';
import type * as ES from 'estree';
import { visitorKeys } from 'oxc-parser';
import { isClass, isFunction } from '../../source/ast.js';
import type { Outline, Reference, Site } from '../../source/outline/parts.js';
import { declarerOf, instanceFields } from '../../source/outline/privates.js';
import { constructorOf } from '../../source/outline/sites.js';
import { constructedClass } from '../syntax.js';

/** A nested function or class is one token, and so is a name that refers to a variable. */
export type Token = string | Site | Reference;

const DETAILS = [
  'operator',
  'kind',
  'name',
  'async',
  'generator',
  'static',
  'computed',
  'optional',
  'prefix',
  'delegate',
  'await',
  'directive',
];

export function isSite(token: Token): token is Site {
  return typeof token !== 'string' && 'children' in token;
}

function detailOf(node: ES.Node): string {
  if (node.type === 'Literal')
    return typeof node.value === 'string'
      ? JSON.stringify(node.value)
      : typeof node.value === 'number'
        ? String(node.value)
        : node.raw!;
  if (node.type === 'TemplateElement') return JSON.stringify(node.value.raw);
  if (node.type === 'PrivateIdentifier') return declarerOf(node).declared.key;
  let detail: string = node.type;
  for (const key of DETAILS) {
    const value = (node as unknown as Record<string, string | boolean | undefined>)[key];
    if (value) detail += value === true ? `.${key}` : `.${value}`;
  }
  return detail;
}

/** With `blocks`, a block that has steps of its own becomes a single token, as a nested function does. */
export function tokensOf(
  outline: Outline,
  nodes: (ES.Node | null | undefined)[],
  blocks = false,
  tokens: Token[] = [],
): Token[] {
  for (const node of nodes) {
    const site = node && outline.siteOf.get(node);
    if (!node) tokens.push('_');
    else if (site && (site.kind !== 'block' || blocks)) tokens.push(site);
    else if (node.type !== 'EmptyStatement') addNode(outline, node, blocks, tokens);
  }
  return tokens;
}

function addNode(outline: Outline, node: ES.Node, blocks: boolean, tokens: Token[]): void {
  tokens.push(outline.referenceOf.get(node) ?? detailOf(node));
  for (const key of visitorKeys[node.type] ?? []) {
    const value = (node as unknown as Record<string, ES.Node | (ES.Node | null)[] | null | undefined>)[key];
    if (value === undefined) continue;
    tokensOf(outline, Array.isArray(value) ? value : [value], blocks, tokens);
    if (Array.isArray(value)) tokens.push(')');
  }
}

/** The nodes that make up a site's own code. Instance fields count as part of the constructor, not of the class. */
export function ownNodes(site: Site): ES.Node[] {
  const { node } = site;
  const parts = isFunction(node) ? [...node.params, node.body] : [];
  const owner = constructedClass(site);
  if (owner) return [...instanceFields(owner), ...parts];
  if (!isClass(node)) return parts;
  const others = new Set<ES.Node | undefined>([constructorOf(node), ...instanceFields(node)]);
  return [...(node.superClass ? [node.superClass] : []), ...node.body.body.filter((member) => !others.has(member))];
}

const own = new WeakMap<Site, Token[]>();
const deep = new WeakMap<Site, string>();

export function siteTokens(outline: Outline, site: Site): Token[] {
  let tokens = own.get(site);
  if (tokens) return tokens;
  const { node, kind } = site;
  const head = isFunction(node) ? `${node.async} ${node.generator} ${node.params.length}` : '';
  const isDerived = Boolean(constructedClass(site)?.superClass);
  tokens = tokensOf(outline, ownNodes(site), false, [
    `${kind} ${head} ${isDerived}`,
    ...(kind === 'class' ? [site.children[0]] : []),
  ]);
  own.set(site, tokens);
  return tokens;
}

export function plainText(outline: Outline, tokens: Token[]): string {
  return tokens
    .map((token) => (typeof token === 'string' ? token : isSite(token) ? deepHash(outline, token) : token.node.name))
    .join(' ');
}

/** A text that is equal for two nodes with the same code, whatever their layout. */
export function codeOf(outline: Outline, node: ES.Node): string {
  return plainText(outline, tokensOf(outline, [node]));
}

/** A hash that is equal for two sites with the same code, including their nested functions. */
export function deepHash(outline: Outline, site: Site): string {
  let hash = deep.get(site);
  if (!hash)
    deep.set(
      site,
      (hash = createHash('sha1')
        .update(plainText(outline, siteTokens(outline, site)))
        .digest('base64')),
    );
  return hash;
}

/** Counts the shingles (pairs of neighbouring tokens), which `similarity` compares. */
export function shingles(outline: Outline, tokens: Token[], found = new Map<string, number>()): Map<string, number> {
  let previous = '';
  for (const token of tokens) {
    if (isSite(token) && token.kind !== 'block') shingles(outline, siteTokens(outline, token), found);
    const text = typeof token === 'string' ? token : isSite(token) ? '' : token.node.name;
    if (text === ')' || text === '_') continue;
    found.set(previous + text, (found.get(previous + text) ?? 0) + 1);
    previous = text;
  }
  return found;
}

/** From 0 for nothing in common to 1 for the same. */
export function similarity(a: Map<string, number>, b: Map<string, number>): number {
  let shared = 0;
  let total = 0;
  for (const [key, count] of a) {
    shared += Math.min(count, b.get(key) ?? 0);
    total += count;
  }
  for (const count of b.values()) total += count;
  return total === 0 ? 1 : (2 * shared) / total;
}
