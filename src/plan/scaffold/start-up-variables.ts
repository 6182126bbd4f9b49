// The variables that a migration can name, and whether their text suggests that they gather data.
import type * as ES from 'estree';
import { calleeName, isClass, isFunction, requiredSpecifier } from '../../source/ast.js';
import { writeTargets } from '../../source/outline/fields.js';
import type { Binding, Reference } from '../../source/outline/parts.js';
import { codeOf } from '../match/tokens.js';
import type { Script } from '../script.js';

export interface StartUpVariable {
  script: Script;
  binding: Binding;
  value: ES.Node | undefined;
}

const MUTATORS = /^(?:set|add|delete|clear|push|pop|shift|unshift|splice|sort|reverse|fill)$/;

function isCode(value: ES.Node | undefined): boolean {
  return value !== undefined && (isFunction(value) || isClass(value) || requiredSpecifier(value) !== undefined);
}

/**
 * The variables of the top level and of set-up functions such as `main()`. If two share a name, the outer one counts.
 */
export function variablesIn(script: Script): Map<string, StartUpVariable> {
  const { scopeOf, siteOf, top } = script.outline;
  const scopes = [top, ...[...scopeOf.values()].filter(({ node }) => siteOf.get(node)?.steps)];
  const found = new Map<string, StartUpVariable>();
  for (const binding of scopes.flatMap(({ bindings }) => [...bindings.values()])) {
    const { declaration, name } = binding;
    if (declaration?.type !== 'VariableDeclarator' || found.has(name)) continue;
    const value = declaration.id.type === 'Identifier' ? (declaration.init ?? undefined) : undefined;
    if (!isCode(value)) found.set(name, { script, binding, value });
  }
  return found;
}

function changesContents({ node, site }: Reference): boolean {
  let path: ES.Node = node;
  while (path.parent.type === 'MemberExpression' && path.parent.object === path) path = path.parent;
  const { parent } = path;
  if (site.kind === 'module') return false;
  if (parent.type !== 'CallExpression') return writeTargets(parent).includes(path);
  return parent.callee === path ? MUTATORS.test(calleeName(parent) ?? '') : calleeName(parent) === 'assign';
}

/** An empty container counts as data even if this module never fills it, since another module may. */
function startsEmpty(value: ES.Node | undefined): boolean {
  if (value?.type === 'ObjectExpression') return value.properties.length === 0;
  if (value?.type === 'ArrayExpression') return value.elements.length === 0;
  if (value?.type === 'CallExpression') return calleeName(value) === 'create';
  return value?.type === 'NewExpression' && value.arguments.length === 0;
}

export function holdsData({ binding, value }: StartUpVariable): boolean {
  return binding.reassigned || startsEmpty(value) || binding.references.some(changesContents);
}

export function startOf({ script, value }: StartUpVariable): string {
  return value ? codeOf(script.outline, value) : '';
}
