// Decides which functions are start-up code. A wrong guess costs speed or precision, never correctness: any other
// function that start-up code calls is still traced, as part of the calling step.
import type * as ES from 'estree';
import { calleeName, type FunctionNode, isArgument, isCallee, isFunction, isInLoop, runs } from '../ast.js';
import { type Binding, isFunctionSite, type Outline, type Site, type FunctionSite } from './parts.js';

const REGISTERS =
  /^(?:on|once|use|get|post|put|patch|all|route|listen|add(?:Event)?Listener|register\w*|subscribe|setInterval)$/;
const ITERATES = /^(?:forEach|map|flatMap|filter|find\w*|some|every|reduce\w*|sort|toSorted|replace(?:All)?|from)$/;
const ROUTES = /^(?:get|post|put|patch|delete|all|head|options)$/;
const EXTENDS = /^(?:route|register|addHook|addSchema|decorate(?:Request|Reply)?|set(?:Error|NotFound)Handler)$/;
const CONTINUES = /^(?:then|listen)$/;

/** Whether the function is a short-lived callback, such as that of `map`, which is dropped once the call returns. */
export function isShortLived(node: ES.Node): boolean {
  const { parent } = node;
  if (parent.type === 'NewExpression') return parent.callee.type === 'Identifier' && parent.callee.name === 'Promise';
  return parent.type === 'CallExpression' && (parent.callee === node || ITERATES.test(calleeName(parent) ?? ''));
}

/** Gives `steps` to each function below `site` that is start-up code. */
export function markSetUp(outline: Outline, site: Site, project: boolean): void {
  const candidates = site.children.filter(isFunctionSite).filter((child) => canHaveSteps(outline, child));
  for (const child of candidates) {
    child.wrapper =
      site.kind !== 'class' &&
      (isWrapper(child.node) || (project && (isPlugin(child.node) || isNamedContinuation(outline, child.node))));
    if (child.wrapper || (project && !isArgument(child.node) && registers(child.node))) child.steps = [];
  }
  markCalledOnce(outline, candidates);
  for (const child of site.children) if (child.steps || child.kind === 'class') markSetUp(outline, child, project);
}

function markCalledOnce(outline: Outline, candidates: FunctionSite[]): void {
  for (let grew = true; grew;) {
    const next = candidates.filter((site) => !site.steps && isCalledOnce(outline, site));
    for (const site of next) site.steps = [];
    grew = next.length > 0;
  }
}

function canHaveSteps(outline: Outline, { node, uses }: FunctionSite): boolean {
  if (node.generator || uses.has('eval')) return false;
  // The body of a set-up function goes into a `try` block, where a function may not share its name with a declaration.
  const bindings = [...outline.scopeOf.get(node).bindings.values()];
  return !bindings.some((binding) => binding.kind === 'function' && binding.repeated);
}

/** The function that a call runs on the spot, as in `(function () {})()` or `(function () {}).call(this)`. */
function calledLiteral({ callee }: ES.CallExpression): ES.Node | undefined {
  const isCallOrApply =
    callee.type === 'MemberExpression' && 'name' in callee.property && /^(?:call|apply)$/.test(callee.property.name);
  const target = isCallOrApply ? callee.object : callee;
  return isFunction(target) ? target : undefined;
}

function isWrapper(node: ES.Node): boolean {
  const call = node.parent.type === 'MemberExpression' ? node.parent.parent : node.parent;
  if (call.type !== 'CallExpression' || isInLoop(call)) return false;
  return calledLiteral(call) !== undefined || CONTINUES.test(calleeName(call) ?? '');
}

/** Whether the function's only use is as the callback of `then` or `listen` in start-up code, as in `.then(start)`. */
function isNamedContinuation(outline: Outline, node: ES.Node): boolean {
  const [use, other] = bindingOfFunction(outline, node)?.references.filter(({ init }) => !init) ?? [];
  const call = use && !other && use.site.steps && !isCallee(use.node) ? use.node.parent : undefined;
  return call?.type === 'CallExpression' && !isInLoop(call) && CONTINUES.test(calleeName(call) ?? '');
}

/** Whether the function adds routes or hooks to its first argument, as a plugin does. A framework calls it later. */
function isPlugin({ params: [first], body }: FunctionNode): boolean {
  if (first?.type !== 'Identifier') return false;
  return runs(body, (node) => {
    if (node.type !== 'CallExpression' || node.callee.type !== 'MemberExpression') return false;
    return (isRoute(node) || EXTENDS.test(calleeName(node) ?? '')) && rootOf(node.callee.object) === first.name;
  });
}

function isRoute(call: ES.SimpleCallExpression): boolean {
  return ROUTES.test(calleeName(call) ?? '') && call.arguments.length > 1 && startsWithSlash(call.arguments[0]);
}

function startsWithSlash(node: ES.Node): boolean {
  if (node.type === 'TemplateLiteral') return /^(?:[/*]|$)/.test(node.quasis[0].value.raw);
  return node.type === 'Literal' && /^(?:[/*]|$)/.test(String(node.value));
}

/** The variable that a chain of method calls starts from. */
function rootOf(node: ES.Node): string | undefined {
  if (node.type === 'CallExpression' && node.callee.type === 'MemberExpression') return rootOf(node.callee.object);
  return node.type === 'Identifier' ? node.name : undefined;
}

function registers({ body }: FunctionNode): boolean {
  return runs(body, (node) => {
    if (node.type !== 'CallExpression' || isInLoop(node)) return false;
    const name = calleeName(node) ?? '';
    if (name === 'setInterval') return true;
    if (node.parent.type === 'ReturnStatement') return REGISTERS.test(name) && (!ROUTES.test(name) || isRoute(node));
    if (node.parent.type !== 'ExpressionStatement') return false;
    return REGISTERS.test(name) || node.arguments.some((argument) => isFunction(argument) && !isShortLived(argument));
  });
}

/** The variable that a function is declared as. */
export function bindingOfFunction(outline: Outline, node: ES.Node): Binding | undefined {
  if (node.parent.type === 'VariableDeclarator') return outline.referenceOf.get(node.parent.id)?.binding;
  if (node.type !== 'FunctionDeclaration' || !node.id) return undefined;
  return outline.scopeOf.get(node)?.parent?.bindings.get(node.id.name);
}

function isCalledOnce(outline: Outline, site: FunctionSite): boolean {
  const calls = bindingOfFunction(outline, site.node)?.references.filter(({ node }) => isCallee(node)) ?? [];
  if (calls.length !== 1 || !calls[0].site.steps || isInLoop(calls[0].node)) return false;
  const { async, body } = site.node;
  return async || site.children.length > 0 || body.body.some(({ type }) => type === 'ExpressionStatement');
}
