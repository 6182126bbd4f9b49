// Rewrites parameter lists, so that no default or pattern runs twice when a call is forwarded. A default is skipped in
// place. A pattern cannot be skipped, so it moves into the body, behind the guard.
import type * as ES from 'estree';
import { PROBED } from '../../model/emitted-code.js';
import { EXTRA_ARGUMENTS, MOVED_PARAMETER, RUNTIME, UNIT } from '../../model/emitted-names.js';
import { contains, findToken, type FunctionNode, isAnonymous, keyName, skipTrivia, walk } from '../../source/ast.js';
import type { Outline, Site } from '../../source/outline/parts.js';
import { hasUseStrict } from '../../source/outline/sites.js';
import { type Emitter, namingWrapper, quote } from './emitter.js';
import { firstNeedingBarrier, writePattern } from './read-barrier.js';

/** How a function's parameter list is rewritten. */
export interface ParameterPlan {
  /** The parameters that move into the body. */
  moved: Set<ES.Node>;
  /** Whether a rest parameter is added to catch the arguments that a later version may want. */
  addsRest: boolean;
  /** Whether the guard forwards `arguments`. Otherwise it rebuilds the arguments from the parameters. */
  usesArguments: boolean;
  /** Whether the list stays as written. The function can then only forward to a version with the same list. */
  fixed: boolean;
}

const targetOf = (param: ES.Node): ES.Node =>
  param.type === 'AssignmentPattern' ? param.left : param.type === 'RestElement' ? param.argument : param;
const isPattern = (param: ES.Node): boolean => targetOf(param).type !== 'Identifier';

export function planParameters(outline: Outline, site: Site): ParameterPlan {
  const node = site.node as FunctionNode;
  const { params } = node;
  const first = params.findIndex(isPattern);
  const canMove = first >= 0 && !node.generator && !site.uses.has('eval') && areIndependent(outline, node);
  const moved = new Set(
    canMove ? params.slice(first).filter((param) => isPattern(param) || param.type === 'AssignmentPattern') : [],
  );
  const argumentsBinding = outline.scopeOf.get(node).bindings.get('arguments');
  const mentionsArguments = argumentsBinding !== undefined && argumentsBinding.declaration === undefined;
  const isSimple = params.every(({ type }) => type === 'Identifier');
  // In sloppy code, mentioning `arguments` ties it to simple parameters and slows every use of them, so it is avoided.
  const argumentsAreFree = site.strict || !isSimple || mentionsArguments || site.uses.has('eval') || hasRepeats(params);
  const usesArguments = site.kind !== 'arrow' && argumentsAreFree && (mentionsArguments || !argumentsBinding);
  const takesRest = params.at(-1)?.type !== 'RestElement' && !isAccessor(node) && !hasUseStrict(node.body);
  const addsRest = takesRest && (!usesArguments || (moved.size > 0 && !site.strict));
  const fixed = (first >= 0 && !canMove) || (site.kind === 'arrow' && hasUseStrict(node.body));
  return { moved, addsRest, usesArguments, fixed };
}

function hasRepeats(params: ES.Pattern[]): boolean {
  const names = params.flatMap((param) => (param.type === 'Identifier' ? param.name : []));
  return new Set(names).size < names.length;
}

function isAccessor({ parent }: FunctionNode): boolean {
  return 'kind' in parent && (parent.kind === 'get' || parent.kind === 'set');
}

/** Whether the parameters would mean the same as declarations at the top of the body. */
function areIndependent(outline: Outline, node: FunctionNode): boolean {
  const scope = outline.scopeOf.get(node);
  let independent = ![...scope.bindings.values()].some(({ repeated }) => repeated);
  for (const param of node.params) {
    walk(param, (inner) => {
      const reference = outline.referenceOf.get(inner);
      if (!reference || reference.init) return;
      const { binding } = reference;
      const local = scope.bindings.get(reference.node.name);
      if (!local || (binding && binding !== local && contains(param, binding.scope.node))) return;
      const declaredAt = local.references.find(({ init }) => init)?.node.start ?? declarationStart(node, local.name);
      independent &&= binding === local && declaredAt < inner.start;
    });
  }
  return independent;
}

function declarationStart(node: FunctionNode, name: string): number {
  let start = name === 'arguments' ? -1 : Infinity;
  for (const param of node.params) {
    walk(param, (inner) => {
      if (inner.type === 'Identifier' && inner.name === name) start = Math.min(start, inner.start);
    });
  }
  return start;
}

/** Writes the list. `flag` is an expression for the function's flag. */
export function writeParameters(emitter: Emitter, node: FunctionNode, plan: ParameterPlan, flag: string): void {
  const { out, outline } = emitter;
  const close = closingParenthesis(outline.text, node);
  if (close === undefined && plan.addsRest) out.put(node.params[0].start, '(');
  if (plan.fixed) for (const param of node.params) skipWhileProbed(emitter, param, `${flag}===${PROBED}?[]:`);
  node.params.forEach((param, i) => {
    if (plan.moved.has(param)) out.replace(param.start, param.end, placeholder(param, i));
    else if (param.type === 'AssignmentPattern' && !plan.fixed) writeDefault(emitter, param, `${flag}>1?void 0:`);
    else emitter.visit(param);
  });
  if (!plan.addsRest) return;
  const last = node.params.at(-1);
  if (close === undefined) return out.put(node.params[0].end, `,...${EXTRA_ARGUMENTS})`);
  const endsInComma = last && outline.text[skipTrivia(outline.text, last.end)] === ',';
  out.put(close, last && !endsInComma ? `,...${EXTRA_ARGUMENTS}` : `...${EXTRA_ARGUMENTS}`);
}

/**
 * Keeps the defaults and computed keys of a pattern that stays in the list from running during a probe, a call in which
 * the runtime only wants the guard to report the function's scope.
 */
function skipWhileProbed(emitter: Emitter, pattern: ES.Node | null, condition: string): void {
  const skip = (node: ES.Node): void => {
    if (!isAnonymous(node) && node.type !== 'Literal') emitter.overrides.set(node, [`(${condition}(`, '))']);
  };
  if (pattern?.type === 'AssignmentPattern') skip(pattern.right);
  if (pattern?.type === 'Property' && pattern.computed) skip(pattern.key);
  for (const inner of pattern ? partsOf(pattern) : []) skipWhileProbed(emitter, inner, condition);
}

function partsOf(pattern: ES.Node): (ES.Node | null)[] {
  if (pattern.type === 'ArrayPattern') return pattern.elements;
  if (pattern.type === 'ObjectPattern') return pattern.properties;
  if (pattern.type === 'Property') return [pattern.value];
  return pattern.type === 'Identifier' ? [] : [targetOf(pattern)];
}

/** The offset of the `)` that ends the parameter list. Undefined for an arrow without parentheses, as in `x => x`. */
function closingParenthesis(text: string, node: FunctionNode): number | undefined {
  const last = node.params.at(-1);
  if (last && text.startsWith('=>', skipTrivia(text, last.end))) return undefined;
  return findToken(text, last?.end ?? node.start, ')');
}

function placeholder(param: ES.Node, i: number): string {
  if (param.type === 'RestElement') return `...${MOVED_PARAMETER}${i}`;
  return param.type === 'AssignmentPattern' ? `${MOVED_PARAMETER}${i}=void 0` : `${MOVED_PARAMETER}${i}`;
}

function writeDefault(emitter: Emitter, { left, right }: ES.AssignmentPattern, condition: string): void {
  const [before, after] = left.type === 'Identifier' && isAnonymous(right) ? namingWrapper(left.name) : ['(', ')'];
  emitter.wrap(right, `(${condition}${before}`, `${after})`);
}

export function writeMovedParameters(
  emitter: Emitter,
  node: FunctionNode,
  { moved }: ParameterPlan,
  resume: number,
): void {
  const { out } = emitter;
  out.copy(resume);
  node.params.forEach((param, i) => {
    if (!moved.has(param)) return;
    out.add('var ');
    writeMovedParameter(emitter, param, `${MOVED_PARAMETER}${i}`);
    out.add(';');
  });
  out.seek(resume);
}

function writeMovedParameter(emitter: Emitter, param: ES.Node, placeholder: string): void {
  const { out } = emitter;
  const target = targetOf(param);
  const hasReadBarrier = firstNeedingBarrier(emitter, target) !== undefined;
  out.seek(target.start);
  if (target.type === 'ObjectPattern') writePattern(emitter, target, true);
  else emitter.visit(target);
  out.put(target.end, hasReadBarrier ? `=${RUNTIME}.see(` : '=');
  if (param.type === 'AssignmentPattern') {
    out.seek(param.right.start);
    writeDefault(emitter, param, `${placeholder}!==void 0?${placeholder}:`);
  } else out.add(unnamed(target, placeholder));
  if (hasReadBarrier) out.add(')');
}

/**
 * The value that a moved pattern destructures. It is wrapped so that a failure gives V8's message for a parameter,
 * which describes the value, and not that for a variable, which would name the placeholder.
 */
function unnamed(pattern: ES.Node, placeholder: string): string {
  if (pattern.type !== 'ObjectPattern') return `(0,${placeholder})`;
  const first = pattern.properties.at(0);
  if (first?.type === 'Property' && first.value.type === 'AssignmentPattern') return placeholder;
  const key = first?.type === 'Property' && !first.computed ? keyName(first.key, false) : undefined;
  return `${placeholder}??${RUNTIME}.cannotDestructure(${placeholder}${key === undefined ? '' : `,${quote(key)}`})`;
}

/** The variable that holds the first argument while the guard runs. */
export function firstArgument({ params: [first] }: FunctionNode, { moved }: ParameterPlan): string | undefined {
  return moved.has(first) ? `${MOVED_PARAMETER}0` : first?.type === 'Identifier' ? first.name : undefined;
}

/** An expression for the arguments of the present call. */
export function argumentsExpression(emitter: Emitter, node: FunctionNode, plan: ParameterPlan): string {
  if (plan.usesArguments) return 'arguments';
  const values = node.params.map((param, i) =>
    plan.moved.has(param) ? `${MOVED_PARAMETER}${i}` : rebuilt(emitter, targetOf(param)),
  );
  const rest = node.params.at(-1)?.type === 'RestElement' ? values.pop() : plan.addsRest ? EXTRA_ARGUMENTS : '[]';
  return `${UNIT}.args([${values.join()}],${rest})`;
}

/** An expression that rebuilds an argument from the variables that its pattern has bound. */
function rebuilt(emitter: Emitter, pattern: ES.Node | null): string {
  const item = (node: ES.Node | null): string =>
    (node?.type === 'RestElement' ? '...' : '') + rebuilt(emitter, node && targetOf(node));
  if (pattern?.type === 'Identifier') return pattern.name;
  if (pattern?.type === 'ArrayPattern') return `[${pattern.elements.map(item).join()}]`;
  if (pattern?.type !== 'ObjectPattern') return 'void 0';
  const properties = pattern.properties.map((property) => {
    if (property.type === 'RestElement') return item(property);
    const name = keyName(property.key, property.computed);
    const key = name === undefined ? onOneLine(emitter.outline.text, property.key) : quote(name);
    return `[${key}]:${item(property.value)}`;
  });
  return `{${properties.join()}}`;
}

/** The node's text without line breaks. If that changes its meaning, `self-check.ts` rejects the output. */
function onOneLine(text: string, { start, end }: ES.Node): string {
  return text.slice(start, end).replace(/[\r\n\u2028\u2029]/g, ' ');
}
