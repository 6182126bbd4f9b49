// Finds the few modules in which an update can have broken a use of a member, so that an edit inside a body costs
// little to check.
import type * as ES from 'estree';
import { isClass, isFunction, keyName, pathText, walk } from '../../../source/ast.js';
import { linksOf } from '../../../source/links.js';
import type { Outline } from '../../../source/outline/parts.js';
import { linksIn } from '../../link/exports.js';
import { importersIn } from '../../link/reach.js';
import { codeOf } from '../../match/tokens.js';
import { isScript, type Script, type Scripts } from '../../script.js';

function declaredBy(node: ES.Node, outline: Outline): string | undefined {
  if (isFunction(node))
    return `${node.async} ${node.generator} (${node.params.map((param) => codeOf(outline, param)).join()})`;
  if (isClass(node)) return node.superClass ? `extends ${pathText(node.superClass)}` : undefined;
  if (node.type === 'AssignmentExpression' && node.left.type === 'MemberExpression') return pathText(node.left);
  if (node.type !== 'Property' && node.type !== 'MethodDefinition' && node.type !== 'PropertyDefinition')
    return undefined;
  const name = keyName(node.key, node.computed) ?? codeOf(outline, node.key);
  return `${'static' in node && node.static} ${'kind' in node && node.kind} ${name}`;
}

/** The exports, members and parameter lists of a script, in order. */
function surfaceOf(script: Script): string {
  const { exports, stars } = linksIn(script);
  const parts = [...exports.keys(), ...stars];
  walk(script.outline.program, (node) => {
    const part = declaredBy(node, script.outline);
    if (part !== undefined) parts.push(part);
  });
  return parts.join('\n');
}

/** The project's scripts whose `surfaceOf` has changed, or which import such a script, directly or not. */
export function affectedModules(before: Scripts, after: Scripts): string[] {
  const files = [...after.files.values()].filter(isScript);
  const changed = files.filter(({ id, script, links }) => {
    const old = before.files.get(id);
    if (!isScript(old)) return false;
    if (linksOf(old).some(([key, to]) => links[key] !== to)) return true;
    return old.script !== script && surfaceOf(before.get(id)) !== surfaceOf(after.get(id));
  });
  const reached = new Set(changed.map(({ id }) => id));
  const importers = importersIn(after);
  for (const id of reached) for (const importer of importers.get(id) ?? []) reached.add(importer);
  return files.filter(({ id, project, transient }) => project && !transient && reached.has(id)).map(({ id }) => id);
}
