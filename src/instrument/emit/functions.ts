// Gives each function a guard: a first statement that forwards the call if the function has a newer version.
import type * as ES from 'estree';
import { siteMarker } from '../../model/emitted-code.js';
import { BOOT, FLAGS, FLAGS_READY, TEMPORARY, UNIT } from '../../model/emitted-names.js';
import { contains, type FunctionNode, isFunction } from '../../source/ast.js';
import { insideEnd, insideStart } from '../../source/outline/braces.js';
import { isCounted } from '../../source/outline/fields.js';
import {
  type Binding,
  type ClassSite,
  isConstructorSite,
  isFunctionSite,
  type Outline,
  type Site,
  type FunctionSite,
} from '../../source/outline/parts.js';
import { hasInstancePrivates } from '../../source/outline/privates.js';
import { thisProvider } from '../../source/outline/sites.js';
import { caught, isRejectionHandler } from './catches.js';
import type { Emitter, ScopeFrame } from './emitter.js';
import { writeStartUp } from './markers.js';
import {
  argumentsExpression,
  firstArgument,
  planParameters,
  writeMovedParameters,
  writeParameters,
} from './parameters.js';
import { retainVariables } from './retain-variables.js';
import { scopeDeclarations, scopeExpression } from './scopes.js';
import { trackingOf } from './suspensions.js';

export function writeFunction(emitter: Emitter, node: FunctionNode): void {
  const site = emitter.outline.siteOf.get(node);
  const plan = planParameters(emitter.outline, site);
  inFunction(emitter, site, (frame) => {
    inParameters(frame, () => writeParameters(emitter, node, plan, flagOf(emitter, site)));
    const guard = guardOf(emitter, site, argumentsExpression(emitter, node, plan));
    const marker = markerOf(emitter, site);
    const error = isRejectionHandler(emitter.outline, node) ? firstArgument(node, plan) : undefined;
    writeBody(emitter, site, marker, (start) => {
      if (error) emitter.out.put(start, caught(error));
      emitter.out.put(start, guard + (isConstructorSite(site) && adopts(emitter, site.parent) ? 'super();' : ''));
      inParameters(frame, () => writeMovedParameters(emitter, node, plan, start));
    });
  });
}

/** Writes the parameters and body of a version that only a guard calls. It needs no guard of its own. */
export function writeUnguarded(emitter: Emitter, site: FunctionSite, prologue = ''): void {
  inFunction(emitter, site, (frame) => {
    inParameters(frame, () => site.node.params.forEach(emitter.visit));
    writeBody(emitter, site, '', (start) => emitter.out.put(start, prologue));
  });
}

function inFunction(emitter: Emitter, site: FunctionSite, write: (frame: ScopeFrame) => void): void {
  emitter.deferred(undefined, () => emitter.inScope(emitter.outline.scopeOf.get(site.node), write));
}

/** Code in a parameter list cannot see the variables of the body. */
function inParameters(frame: ScopeFrame, write: () => void): void {
  const { mode, exposed } = frame;
  frame.exposed = exposed.filter(({ kind }) => kind === 'param');
  frame.mode = frame.exposed.length > 0 ? 'loose' : 'none';
  write();
  Object.assign(frame, { mode, exposed });
}

function markerOf(emitter: Emitter, site: Site): string {
  const around = emitter.frames.at(-2);
  return siteMarker({
    tag: emitter.target.tag,
    site: emitter.id(site),
    inScope: scopeExpression(emitter, emitter.frames.length - 1) !== 'void 0',
    owner: around?.mode === 'class' ? emitter.id(around.scope.owner) : undefined,
  });
}

function writeBody(emitter: Emitter, site: FunctionSite, marker: string, writePrologue: (start: number) => void): void {
  const { out } = emitter;
  const { body } = site.node;
  const opening = insideStart(body);
  const start = afterDirectives(body, opening);
  out.put(start, body.implicit ? '{' : start > opening ? ';' : '');
  writePrologue(start);
  const [before, after] = trackingOf(emitter, site);
  out.add(before);
  if (site.steps) writeStartUp(emitter, site, body);
  else {
    out.add(scopeDeclarations(emitter));
    const keep = retainVariables(emitter, site);
    body.body.forEach(emitter.visit);
    out.put(insideEnd(body), keep);
  }
  out.put(insideEnd(body), after + marker + (body.implicit ? '}' : ''));
}

export function afterDirectives(body: ES.BlockStatement | ES.Program, start: number): number {
  return body.body.findLast((statement) => 'directive' in statement && statement.directive)?.end ?? start;
}

/**
 * Whether the function can run before its module's first line. In an import cycle, a hoisted function can, and so can
 * the functions inside it.
 */
function mayRunEarly(site: Site): boolean {
  if (!site.parent) return false;
  return site.parent.parent ? mayRunEarly(site.parent) : site.node.type === 'FunctionDeclaration';
}

/**
 * An expression for the site's flag, which the guard tests. The array of flags is a constant, so V8 can inline it. Only
 * code that may run before the constant is initialised also has to test `FLAGS_READY`.
 */
export function flagOf({ outline, outside, target }: Emitter, site: Site): string {
  const isEarly = outline.format === 'module' && !outside && mayRunEarly(site);
  return `${isEarly ? `(${FLAGS_READY}?${FLAGS}:${BOOT}())` : FLAGS}[${target.idOf(site)}]`;
}

/** The guard: the statement that opens a function, and forwards the call once the function has a newer version. */
export function guardOf(emitter: Emitter, site: Site, args: string): string {
  const isWritten = isFunctionSite(site);
  const { async = false, generator = false } = isWritten ? site.node : {};
  const scope = scopeExpression(emitter, emitter.frames.length - (isWritten ? 1 : 0));
  const method = async && !generator ? 'enterAsync' : onlyReads(site) ? 'enterRead' : 'enter';
  const enter = `${UNIT}.${method}(${[emitter.id(site), scope, ...context(emitter.outline, site)].join()})`;
  const test = `${counter(emitter, site)}${flagOf(emitter, site)}&&${enter}`;
  if (isConstructorSite(site))
    return `if(${test})return ${UNIT}.next(${args}${constructorHelperOf(emitter, site.parent)});`;
  const call = `${UNIT}.next.apply(${site.kind === 'arrow' ? 'void 0' : 'this'},${args})`;
  return `if(${test})return ${generator ? 'yield*' : async ? 'await ' : ''}${call};`;
}

/**
 * Whether the function only returns a path such as `a.b`, as a re-export's getter does. Such a function has no effects,
 * so the runtime may call it while tracing.
 */
function onlyReads(site: Site): boolean {
  if (!isFunctionSite(site) || site.node.generator || site.node.params.length > 0) return false;
  const [first] = site.node.body.body;
  return first?.type === 'ReturnStatement' && isPath(first.argument);
}

function isPath(node: ES.Node | null | undefined): boolean {
  if (node?.type === 'MemberExpression') return isPath(node.object) && isPath(node.property);
  return node?.type === 'Identifier' || node?.type === 'Literal' || node?.type === 'ThisExpression';
}

/** Code that counts a constructor's calls. A migration that has found that many objects need not search the heap. */
function counter(emitter: Emitter, site: Site): string {
  if (!isCounted(site)) return '';
  // A hoisted function may run before its module has a unit. Reading the flag registers the module.
  const register = site.node.type === 'FunctionDeclaration' ? `${flagOf(emitter, site)},` : '';
  return `${register}${UNIT}.made[${emitter.id(site)}]++,`;
}

/**
 * Whether the class gets an added superclass, so that a migration can move existing objects to the class. If the
 * superclass's constructor returns such an object, that becomes `this` and receives the class's private names.
 */
export function adopts({ outside }: Emitter, owner: ClassSite): boolean {
  const { node } = owner;
  return !node.superClass && hasInstancePrivates(node) && (outside?.adopts(owner) ?? false);
}

/**
 * A further argument for a constructor's new version: `this`, or an arrow that calls `super`. Only the class's own
 * constructor can give an object its private names.
 */
function constructorHelperOf(emitter: Emitter, owner: ClassSite): string {
  const { node } = owner;
  if (!node.superClass && !adopts(emitter, owner)) return ',this';
  return hasInstancePrivates(node) ? `,${TEMPORARY}=>super(...${TEMPORARY})` : '';
}

/** The guard's arguments for what a forwarded call would lose: `new.target`, an arrow's `this`, the function itself. */
function context(outline: Outline, site: Site): string[] {
  if (site.kind === 'method') return [];
  if (site.kind === 'arrow') return !passesThis(site) ? [] : mayLackThis(site) ? ['void 0', '()=>this'] : ['this'];
  const self = selfBinding(outline, site);
  return self ? ['new.target', self.name] : ['new.target'];
}

/** Whether an arrow's guard passes `this` on. It does only if mentioning `this` keeps no extra object alive. */
export function passesThis(arrow: Site): boolean {
  const provider = thisProvider(arrow);
  return provider.arrowCapturesThis === true || !isFunction(provider.node) || !contains(provider.node, arrow.node);
}

/** In a derived constructor, reading `this` throws until `super()` has returned. */
function mayLackThis(arrow: Site): boolean {
  const provider = thisProvider(arrow);
  return isConstructorSite(provider) && Boolean(provider.parent.node.superClass);
}

/** The variable by which a function expression names itself, as `f` in `(function f() {})`, unless it is shadowed. */
export function selfBinding(outline: Outline, { node }: Site): Binding | undefined {
  if (node.type !== 'FunctionExpression' || !node.id) return undefined;
  const binding = outline.scopeOf.get(node).bindings.get(node.id.name);
  return binding?.declaration === node ? binding : undefined;
}

/** Whether the guard passes the function itself on, for a new version that calls itself by name. */
export function passesSelf(outline: Outline, site: Site): boolean {
  return selfBinding(outline, site) !== undefined;
}
