// What functions, classes and steps are called: by JavaScript, in findings, and for matching versions.
import type * as ES from 'estree';
import { DEFAULT_EXPORT, TYPESCRIPT_HELPERS } from '../../model/emitted-names.js';
import { isArgument, isFunction, keyName, pathText } from '../../source/ast.js';
import type { Outline, Site, Step } from '../../source/outline/parts.js';
import { memberKey } from '../../source/outline/steps.js';
import { isCalled, isCallOrNew, ownId } from '../syntax.js';

const MAX_TITLE = 48;

/** The value of the function's `name`. */
export function functionName(site: Site): string {
  if (site.kind === 'constructor' && site.parent) return functionName(site.parent);
  const { node } = site;
  const { parent } = node;
  const id = ownId(node);
  if (id) return id.name;
  if (parent.type === 'Property' || parent.type === 'MethodDefinition' || parent.type === 'PropertyDefinition') {
    const prefix = 'kind' in parent && (parent.kind === 'get' || parent.kind === 'set') ? `${parent.kind} ` : '';
    return prefix + (keyName(parent.key, parent.computed) ?? '');
  }
  if (parent.type === 'ExportDefaultDeclaration') return 'default';
  if (parent.type === 'VariableDeclarator') return parent.id.type === 'Identifier' ? parent.id.name : '';
  const isAssigned = parent.type === 'AssignmentExpression' || parent.type === 'AssignmentPattern';
  return isAssigned && parent.left.type === 'Identifier' ? parent.left.name : '';
}

/** The value of the function's `length`. */
export function lengthOf({ node }: Site): number {
  if (!isFunction(node)) return 0;
  const end = node.params.findIndex(({ type }) => type === 'AssignmentPattern' || type === 'RestElement');
  return end < 0 ? node.params.length : end;
}

function firstString(call: ES.CallExpression | ES.NewExpression): string {
  const literal = call.arguments.find((argument) => argument.type === 'Literal' && typeof argument.value === 'string');
  return literal?.type === 'Literal' && literal.raw ? literal.raw.slice(1, -1) : '';
}

/** What identifies a function among its siblings, such as `save` or `=app.get(/users)`. */
export interface Label {
  text: string;
  /**
   * `name` comes from a variable, `key` from a property or a call's string, and `role` only from the surrounding
   * syntax.
   */
  strength: 'name' | 'key' | 'role';
}

/** The site's label, which most edits leave as it is. */
export function labelOf(site: Site): Label {
  const { node } = site;
  if (site.kind === 'constructor') return { text: 'constructor', strength: 'key' };
  const { parent } = node;
  if (node.type === 'FunctionDeclaration' || node.type === 'ClassDeclaration')
    return { text: functionName(site), strength: 'name' };
  if (parent.type === 'MethodDefinition' || parent.type === 'PropertyDefinition') {
    return { text: `member ${'kind' in parent ? parent.kind : 'method'} ${memberKey(parent)}`, strength: 'key' };
  }
  return (
    placeLabel(node) ?? { text: functionName(site) || parent.type, strength: functionName(site) ? 'name' : 'role' }
  );
}

/** `module.exports.x`, `exports.x` and a top-level `this.x` are the same property, so they get the same text. */
function targetText(target: ES.Node): string {
  const text = pathText(target).replace(/^module\.exports\b/, 'exports');
  return target.parent.parent?.parent?.type === 'Program' ? text.replace(/^this\./, 'exports.') : text;
}

function isExportsLiteral(literal: ES.Node): boolean {
  const { parent } = literal;
  if (parent.type === 'AssignmentExpression') return targetText(parent.left) === 'exports';
  const isMerged = parent.type === 'CallExpression' && pathText(parent.callee) === 'Object.assign';
  return isMerged && targetText(parent.arguments[0]) === 'exports';
}

function placeLabel(node: ES.Node): Label | undefined {
  const { parent } = node;
  switch (parent.type) {
    case 'VariableDeclarator':
      return { text: pathText(parent.id), strength: 'name' };
    case 'AssignmentExpression':
      return {
        text: targetText(parent.left),
        strength: parent.left.type === 'Identifier' ? 'name' : 'key',
      };
    case 'ExportDefaultDeclaration':
      return { text: 'default', strength: 'key' };
    case 'Property': {
      const key = keyName(parent.key, parent.computed) ?? `[${pathText(parent.key)}]`;
      if (parent.kind === 'init' && isExportsLiteral(parent.parent)) return { text: `exports.${key}`, strength: 'key' };
      return { text: `${placeLabel(parent.parent)?.text ?? ''}|${parent.kind} ${key}`, strength: 'key' };
    }
    case 'CallExpression':
    case 'NewExpression': {
      if ('id' in node && node.id && parent.callee !== node) return undefined;
      const callee =
        parent.callee.type === 'MemberExpression' && parent.callee.object.type === 'CallExpression'
          ? `.${keyName(parent.callee.property, parent.callee.computed)}`
          : pathText(parent.callee);
      const outer =
        parent.parent.type === 'VariableDeclarator' || parent.parent.type === 'AssignmentExpression'
          ? placeLabel(parent)!.text
          : '';
      return {
        text: `${outer}=${callee}(${firstString(parent)})`,
        strength: firstString(parent) || outer ? 'key' : 'role',
      };
    }
    default:
      return undefined;
  }
}

/** The name in a list of changes. */
export function displayName(site: Site): string {
  if (!site.parent) return '';
  if (site.kind === 'constructor') return `${displayName(site.parent)} constructor`;
  const { parent } = site.node;
  const own = functionName(site) || (parent.type === 'AssignmentExpression' ? pathText(parent.left) : '');
  if (own) return site.parent.kind === 'class' ? `${displayName(site.parent)}.${own}` : own;
  if (!isCallOrNew(parent))
    return site.parent.kind === 'module' ? 'anonymous' : `closure in ${displayName(site.parent)}`;
  if (isCalled(site.node)) return 'wrapper';
  return `${pathText(parent.callee)}(${firstString(parent) && `'${firstString(parent)}', `}…)`;
}

export function siteTitle(site: Site): string {
  return `${isArgument(site.node) && !functionName(site) ? 'the callback of' : site.kind === 'class' ? 'class' : 'function'} \`${displayName(site)}\``;
}

export function stepName({ text }: Outline, step: Step): string {
  const [node] = step.nodes;
  if (step.kind === 'params') return `parameters of ${displayName(step.site)}`;
  if (step.kind === 'heritage') return `parent of ${displayName(step.site)}`;
  if (node?.type === 'MethodDefinition') return `${displayName(step.site)}.${memberKey(node)}`;
  if (step.declares.length > 0)
    return step.declares.map(({ name }) => name.replace(DEFAULT_EXPORT, 'default export')).join(', ');
  const source = text
    .slice(node.start, Math.min(node.end, node.start + 4 * MAX_TITLE))
    .replace(/\s+/g, ' ')
    .replace(/;$/, '')
    .replaceAll(`${TYPESCRIPT_HELPERS}.`, '');
  return source.length > MAX_TITLE ? `${source.slice(0, MAX_TITLE - 1)}…` : source;
}

export function stepTitle(outline: Outline, step: Step): string {
  const name = stepName(outline, step);
  if (step.kind === 'params' || step.kind === 'heritage') return `the ${name}`;
  return `${step.kind === 'member' ? 'method' : step.declares.length > 0 ? 'the declaration of' : 'the statement'} \`${name}\``;
}

/** What a step is about, such as `declares port` or `app.get(/users)`. An edited step usually keeps its label. */
export function stepLabel({ kind, nodes: [node], declares }: Step): string {
  if (kind === 'params' || kind === 'heritage') return kind;
  if (node.type === 'MethodDefinition' || node.type === 'PropertyDefinition') return memberKey(node);
  if (declares.length > 0) return `declares ${declares[0].name}`;
  if (node.type !== 'ExpressionStatement') return node.type;
  let { expression } = node;
  while (expression.type === 'AwaitExpression' || expression.type === 'UnaryExpression')
    expression = expression.argument;
  if (expression.type === 'AssignmentExpression') return `${targetText(expression.left)}=`;
  while (
    expression.type === 'CallExpression' &&
    expression.callee.type === 'MemberExpression' &&
    expression.callee.object.type === 'CallExpression'
  )
    expression = expression.callee.object;
  return expression.type === 'CallExpression'
    ? `${pathText(expression.callee)}(${firstString(expression)})`
    : expression.type;
}
