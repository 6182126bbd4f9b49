// Finds the object literals in functions whose objects the program may store, and describes how to recognise those
// objects.
import type { Pattern } from '../../model/plan-parts/shapes.js';
import { isFunction } from '../../source/ast.js';
import { walkOwn } from '../../source/outline/fields.js';
import { storedFields } from '../../source/outline/literals.js';
import { isCallable, type Site } from '../../source/outline/parts.js';
import type { ModuleVersion } from '../match/module-version.js';
import { displayName } from '../match/names.js';
import { ownNodes } from '../match/tokens.js';
import type { Script } from '../script.js';
import type { ObjectMaker } from './object-makers.js';

const found = new WeakMap<Script, Map<Site, ObjectMaker[]>>();

function findLiterals(script: Script, site: Site): ObjectMaker[] {
  const literals: ObjectMaker[] = [];
  for (const root of isCallable(site) ? ownNodes(site) : []) {
    walkOwn(root, (node) => {
      const fields = node.type === 'ObjectExpression' ? storedFields(script.outline, node) : undefined;
      if (fields) literals.push({ kind: 'literal', script, site, node, name: displayName(site), fields });
    });
  }
  return literals;
}

/**
 * The literals directly in a function whose objects the program may store. A literal that is a field's whole initial
 * value is compared with that field.
 */
export function literalsIn(script: Script, site: Site): ObjectMaker[] {
  const bySite = found.get(script) ?? new Map<Site, ObjectMaker[]>();
  const literals = bySite.get(site) ?? findLiterals(script, site);
  found.set(script, bySite.set(site, literals));
  return literals;
}

export function patternOf({ script, node, fields }: ObjectMaker, version: ModuleVersion): Pattern {
  const named = [...fields.values()].filter(({ key }) => !key.startsWith('['));
  const signatures = named.flatMap(({ key, definition }) => {
    const isMethod = definition?.type === 'Property' && definition.kind === 'init' && isFunction(definition.value);
    const site = isMethod ? script.outline.siteOf.get(definition.value) : undefined;
    return site ? [{ key, site: version.idOf(site) }] : [];
  });
  return { keys: named.map(({ key }) => key), literal: version.literalId(node), signature: signatures[0] };
}
