// Finds the functions that only a callback of start-up code can call. If that callback has run and is spent, as that of
// `connect(url, callback)` is, they were start-up code too, although they were not traced.
import type * as ES from 'estree';
import type { Leftover } from '../../model/plan-parts/leftovers.js';
import { isArgument, isCallee, isFunction, pathText, runs } from '../../source/ast.js';
import type { Site } from '../../source/outline/parts.js';
import { bindingOfFunction } from '../../source/outline/set-up.js';
import { partsOf } from '../state/slices.js';
import { baseOf, constantsIn, type FunctionPair, printOf, type VersionedFunction } from './function-pair.js';

/** The callbacks that start-up code hands out, and that are the only way to the function. Undefined if there are others. */
function callbacksTo(fn: VersionedFunction, seen = new Set<Site>()): Site[] | undefined {
  const { version, site } = fn;
  const { outline } = version;
  if (seen.has(site) || !site.parent || site.wrapper) return undefined;
  seen.add(site);
  const from = (user: Site): Site[] | undefined =>
    user.kind === 'module' || user.wrapper ? [] : callbacksTo({ version, site: user }, seen);
  const passedOn = (user: Site): Site[] | undefined => (user.steps ? [site] : withSite(from(user), site));
  if (isArgument(site.node))
    return site.parent.steps ? [site] : withSite(callbacksTo({ version, site: site.parent }, seen), site);
  const binding = bindingOfFunction(outline, site.node);
  if (
    !binding ||
    site.node.parent.type.startsWith('Export') ||
    binding.declaration?.parent.parent?.type.startsWith('Export')
  )
    return undefined;
  const ways = binding.references
    .filter(({ init }) => !init)
    .map(({ node, site: user }) => {
      if (isCallee(node)) return from(user);
      return isArgument(node) ? passedOn(user) : undefined;
    });
  return ways.some((way) => way === undefined) ? undefined : ways.flatMap((way) => way ?? []);
}

function withSite(sites: Site[] | undefined, site: Site): Site[] | undefined {
  return sites && [...sites, site];
}

function isLogLine(node: ES.Node): boolean {
  const value =
    node.type === 'ExpressionStatement' ? node.expression : node.type === 'ReturnStatement' ? node.argument : node;
  return value?.type === 'CallExpression' && /(?:^|\.)(?:console|log|logger)\.\w+$/.test(pathText(value.callee));
}

/** The statements that can have left something. A path that only fails, such as `if (error) throw error`, has not. */
function lastingParts({ site }: VersionedFunction): ES.Node[] {
  const parts = isFunction(site.node) ? partsOf(site.node.body) : [];
  return parts.filter(
    (part) =>
      !isLogLine(part) && part.type !== 'ThrowStatement' && !runs(part, (node) => pathText(node).endsWith('.exit')),
  );
}

export function lateSetUp(pair: FunctionPair): Leftover[] {
  const { old, next } = pair;
  const callbacks = callbacksTo(old) ?? [];
  if (callbacks.length === 0) return [];
  const parts = lastingParts(next);
  const isEdited = printOf(old, lastingParts(old), pair) !== printOf(next, parts, pair);
  const constants = isEdited ? [] : constantsIn(next, parts);
  return [
    {
      ...baseOf(pair, next.site.node),
      kind: 'set-up',
      isEdited,
      constants,
      callbacks: callbacks.map(old.version.idOf),
    },
  ];
}
