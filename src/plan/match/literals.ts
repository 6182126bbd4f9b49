// Pairs the object literals of two versions of a module, so that the objects which an old literal made can be migrated.
import { commonPairs } from '../../base/sequence.js';
import { pathText } from '../../source/ast.js';
import { literalsIn } from '../state/literals.js';
import type { ObjectMaker } from '../state/object-makers.js';
import type { ModuleVersion } from './module-version.js';
import { conditionOf } from './roles.js';
import { groupBy, MAX_PAIRS } from './sites.js';
import { plainText, shingles, similarity, tokensOf } from './tokens.js';

type MakerPair = [old: ObjectMaker, next: ObjectMaker];

function sharedKeys(a: ObjectMaker, b: ObjectMaker): number {
  return [...a.fields.keys()].filter((key) => b.fields.has(key)).length;
}

/** What the literal is assigned or passed to, or else the kind of its parent, such as `ReturnStatement`. */
function roleOf({ node: { parent } }: ObjectMaker): string {
  if ('left' in parent) return pathText(parent.left);
  if ('callee' in parent) return pathText(parent.callee);
  if ('key' in parent) return pathText(parent.key);
  if ('id' in parent && parent.id) return pathText(parent.id);
  return parent.type.replace('ArrowFunctionExpression', 'ReturnStatement');
}

function printOf(literal: ObjectMaker): string {
  const { outline } = literal.script;
  return `${roleOf(literal)} ${plainText(outline, tokensOf(outline, [literal.node]))}`;
}

function conditionAt({ node, script }: ObjectMaker): string {
  return conditionOf(script.outline, node);
}

function identical(old: ObjectMaker[], next: ObjectMaker[], print: (literal: ObjectMaker) => string): MakerPair[] {
  return commonPairs(old.map(print), next.map(print), (a, b) => a === b).map(([i, j]) => [old[i], next[j]]);
}

function textSimilarity(a: ObjectMaker, b: ObjectMaker): number {
  const shinglesOf = ({ script: { outline }, node }: ObjectMaker): Map<string, number> =>
    shingles(outline, tokensOf(outline, [node]));
  return similarity(shinglesOf(a), shinglesOf(b));
}

function unpaired(literals: ObjectMaker[], pairs: MakerPair[]): ObjectMaker[] {
  const paired = new Set(pairs.flat());
  return literals.filter((literal) => !paired.has(literal));
}

/** Unchanged literals are paired first, so that an edited one does not take the place of its neighbour. */
function withinFunction(old: ObjectMaker[], next: ObjectMaker[]): MakerPair[] {
  const pairs = identical(old, next, (literal) => conditionAt(literal) + printOf(literal));
  pairs.push(...identical(unpaired(old, pairs), unpaired(next, pairs), printOf));
  const edited = unpaired(next, pairs);
  const scored = unpaired(old, pairs).flatMap((a) =>
    edited.flatMap((b) => {
      const isInRole = roleOf(a) === roleOf(b);
      const score = (2 * sharedKeys(a, b)) / (a.fields.size + b.fields.size) + (isInRole ? 0.25 : 0);
      const fits = score >= 0.6 || (isInRole && old.length === next.length);
      return fits
        ? [{ a, b, score: score + (textSimilarity(a, b) + Number(conditionAt(a) === conditionAt(b))) / 4 }]
        : [];
    }),
  );
  for (const { a, b } of scored.sort((x, y) => y.score - x.score))
    if (!pairs.some(([first, second]) => first === a || second === b)) pairs.push([a, b]);
  return pairs;
}

/** Pairs a literal that has moved to another function, if it keeps all its keys and no other literal fits. */
function acrossFunctions(old: ObjectMaker[], next: ObjectMaker[]): MakerPair[] {
  if (old.length * next.length > MAX_PAIRS) return [];
  const continues = (a: ObjectMaker, b: ObjectMaker): boolean =>
    a.fields.size > 1 && sharedKeys(a, b) === a.fields.size && b.fields.size < 2 * a.fields.size;
  const candidates = old.flatMap((a) => next.filter((b) => continues(a, b)).map((b): MakerPair => [a, b]));
  const uses = groupBy(candidates.flat(), (literal) => `${old.includes(literal)} ${literal.node.start}`);
  const isAlone = (isOld: boolean, { node }: ObjectMaker): boolean => uses.get(`${isOld} ${node.start}`)?.length === 1;
  return candidates.filter(([a, b]) => isAlone(true, a) && isAlone(false, b));
}

/** Call this after the sites have been given their ids. */
export function matchLiterals(old: ModuleVersion, next: ModuleVersion): MakerPair[] {
  const pairs = next.outline.sites.flatMap((site) => {
    const earlier = old.site(next.idOf(site));
    const literals = literalsIn(next.script, site);
    return earlier && literals.length > 0 ? withinFunction(literalsIn(old.script, earlier), literals) : [];
  });
  return [...pairs, ...acrossFunctions(unpaired(old.literals(), pairs), unpaired(next.literals(), pairs))];
}
