// Detects a minified file whose short names have been reassigned. Versions are matched by names, and a minifier may
// give `a` to another variable in each build.
import type * as ES from 'estree';
import type { Finding } from '../../model/findings/finding.js';
import { contains, walk } from '../../source/ast.js';
import type { Outline } from '../../source/outline/parts.js';
import type { Script } from '../script.js';
import { isSite, siteTokens, type Token, tokensOf } from './tokens.js';

/** Matches the token of a short name where it is declared, as a parameter is. `shapeOf` removes the name from it. */
const SHORT_NAME = /^(Identifier)\.[\w$]{1,2}$/;
/** Code with fewer nodes can look alike by chance. */
const MIN_SHAPE = 12;

/** The code's tokens, without the short names of variables. */
function shapeOf(outline: Outline, tokens: Token[]): string[] {
  return tokens.flatMap((token) => {
    if (typeof token === 'string') return token === ')' || token === '_' ? [] : token.replace(SHORT_NAME, '$1');
    if (isSite(token)) return shapeOf(outline, siteTokens(outline, token));
    return token.node.name.length <= 3 ? 'Identifier' : token.node.name;
  });
}

function isMinified({ scopeOf }: Outline): boolean {
  const names = [...scopeOf.values()].flatMap(({ bindings }) => [...bindings.keys()]);
  return names.length >= 20 && names.filter(({ length }) => length <= 2).length >= 0.8 * names.length;
}

/** The functions and declarations by their `shapeOf`. A shape that several share maps to undefined. */
function byShape(outline: Outline): Map<string, ES.Node | undefined> {
  const { sites } = outline;
  const declarators = sites.flatMap(({ steps = [] }) => steps.filter(({ kind }) => kind === 'declarator'));
  const nodes = [...sites.slice(1).map(({ node }) => node), ...declarators.map((step) => step.nodes[0])];
  const found = new Map<string, ES.Node | undefined>();
  for (const node of new Set(nodes)) {
    const tokens = shapeOf(outline, tokensOf(outline, [node]));
    const shape = tokens.join(' ');
    if (tokens.length >= MIN_SHAPE) found.set(shape, found.has(shape) ? undefined : node);
  }
  return found;
}

function outerNames(outline: Outline, root: ES.Node): string[] {
  const names: string[] = [];
  walk(root, (node) => {
    const binding = outline.referenceOf.get(node)?.binding;
    if (binding && !contains(root, binding.scope.node)) names.push(binding.name);
  });
  return names;
}

/** A finding if some code is the same in both versions, but for the names of the variables around it. */
export function shuffledNames(old: Script, next: Script): Finding | undefined {
  if (!isMinified(old.outline) && !isMinified(next.outline)) return undefined;
  const earlier = byShape(old.outline);
  for (const [shape, node] of byShape(next.outline)) {
    const counterpart = earlier.get(shape);
    if (!node || !counterpart) continue;
    const before = outerNames(old.outline, counterpart);
    const after = outerNames(next.outline, node);
    const index = before.length === after.length ? before.findIndex((name, i) => name !== after[i]) : -1;
    if (index < 0) continue;
    return {
      code: 'names-shuffled',
      severity: 'error',
      ...next.placeOf(node.start),
      message: `the file is minified, and its names have been handed out anew: \`${before[index]}\` is now \`${after[index]}\``,
      hint: 'restart the program. To update it in place from then on, run a build that is not minified',
    };
  }
  return undefined;
}
