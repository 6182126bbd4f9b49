// Writes the write barrier: a call before each write, by which the runtime logs what start-up code changes, so that an
// update can undo it. After start-up, each barrier costs one test of the runtime's `on` flag.
import type * as ES from 'estree';
import { WRITE } from '../../model/emitted-code.js';
import { RUNTIME, UNIT } from '../../model/emitted-names.js';
import { calleeName, isFunction, keyName, pathText, patternTargets, runs } from '../../source/ast.js';
import { type Binding, isTopLevel } from '../../source/outline/parts.js';
import { type Emitter, quote } from './emitter.js';
import { isInChain, maySkip } from './optional-chains.js';
import { referenceText } from './references.js';
import { storedScopeOf } from './scopes.js';

const KEYED_MUTATORS = /^(?:set|add|delete)$/;
export const MUTATORS = /^(?:set|add|delete|clear|push|pop|shift|unshift|splice|sort|reverse|fill|copyWithin)$/;
/**
 * Methods that change state which is in no property: binary data, a Date or a promise. The runtime checks the receiver.
 */
const HIDDEN_MUTATORS =
  /^(?:then|finally|write(?:(?:U?[iI]nt|Big|Float|Double)\w*)?|swap\d+|set(?:Int|Uint|Big|Float)\w+|set(?:UTC)?(?:Time|Date|Month|FullYear|Hours|Minutes|Seconds|Milliseconds))$/;

export type WriteNode = ES.AssignmentExpression | ES.UpdateExpression | ES.UnaryExpression | ES.SimpleCallExpression;

/** An object expression that cannot be evaluated twice, and the start of the barrier call that has to wrap it. */
type WrappedObject = [object: ES.Node, opening: string];

/** The barriers for a write: `calls` go before it, and each of `computed` wraps an expression inside it. */
export function writeBarriersOf(emitter: Emitter, node: WriteNode): { calls: string[]; computed: WrappedObject[] } {
  const calls: string[] = [];
  const computed: WrappedObject[] = [];
  for (const target of targetsOf(node)) {
    if (target.type === 'Identifier') {
      const { binding, site } = emitter.outline.referenceOf.get(target) ?? {};
      const isOuter = binding && (site !== binding.scope.owner || emitter.isOuterVariable(binding));
      if (isOuter) calls.push(...variableBarrier(emitter, binding, relativeFlag(node, target)));
    } else if (target.object.type !== 'Super' && !isFresh(emitter, target.object)) {
      const call = memberBarrier(emitter, node, target);
      if (call) calls.push(call);
      else if (!maySkip(target.object) || target.optional) computed.push([target.object, openingFor(node, target)]);
      else computed.push(...beforeOptionalLink(target.object, node.type === 'CallExpression' ? WRITE.method : 0));
    }
  }
  const promise = node.type === 'CallExpression' ? caughtPromise(node) : undefined;
  if (promise) computed.push([promise, `${RUNTIME}.catching(`]);
  const receiver = node.type === 'CallExpression' ? explicitReceiverOf(node) : undefined;
  if (receiver && !isFresh(emitter, receiver)) computed.push([receiver, `${RUNTIME}.receiver(`]);
  return { calls, computed };
}

function openingFor(node: WriteNode, target: ES.MemberExpression): string {
  if (node.type === 'CallExpression') return `${RUNTIME}.receiver(`;
  const key = keyName(target.property, target.computed);
  return key === undefined
    ? `${RUNTIME}.target(`
    : `${RUNTIME}.slot(${keyFlags(node, target) | WRITE.keyed},${quote(key)},`;
}

function keyFlags(node: WriteNode, target: ES.MemberExpression): number {
  return relativeFlag(node, target) | (target.property.type === 'PrivateIdentifier' ? WRITE.private : 0);
}

/**
 * In `rooms.get(id)?.members.add(user)`, only the part before `?.` can be wrapped. The runtime follows the other keys.
 */
function beforeOptionalLink(object: ES.Node, flags: number): WrappedObject[] {
  const keys: string[] = [];
  for (let link = object; link.type === 'MemberExpression'; link = link.object) {
    const key = keyName(link.property, link.computed);
    if (key === undefined) break;
    keys.unshift(quote(key));
    if (link.optional) return [[link.object, `${RUNTIME}.via(${flags},${keys.join()},`]];
  }
  return [];
}

export function variableBarrier(emitter: Emitter, binding: Binding, flags = 0): string[] {
  if (binding.kind === 'fixed' || binding.kind === 'import') return [];
  const holder = isTopLevel(binding)
    ? `${UNIT}.top`
    : emitter.isOuterVariable(binding)
      ? emitter.holderOf(binding)
      : storedScopeOf(emitter, binding.scope);
  return holder ? [barrierCall(flags | WRITE.keyed, [holder, quote(binding.name)])] : [];
}

function barrierCall(flags: number, path: string[]): string {
  return `${RUNTIME}.on&&${RUNTIME}.write(${flags},${path.join()})`;
}

function targetsOf(node: WriteNode): (ES.Identifier | ES.MemberExpression)[] {
  if (node.type === 'AssignmentExpression') return patternTargets(node.left);
  if (node.type === 'CallExpression') {
    const name = calleeName(node) ?? '';
    const isMutator = MUTATORS.test(name) || HIDDEN_MUTATORS.test(name);
    const isWhole = !isInChain(node) || node.parent.type === 'ChainExpression';
    return isMutator && isWhole && node.callee.type === 'MemberExpression' ? [node.callee] : [];
  }
  if (node.type === 'UpdateExpression') return patternTargets(node.argument);
  const operand = node.argument.type === 'ChainExpression' ? node.argument.expression : node.argument;
  return node.operator === 'delete' && operand.type === 'MemberExpression' ? [operand] : [];
}

function caughtPromise(node: ES.SimpleCallExpression): ES.Node | undefined {
  const object =
    node.callee.type === 'MemberExpression' && calleeName(node) === 'catch' ? node.callee.object : undefined;
  return object?.type === 'Super' || (object && maySkip(object)) ? undefined : object;
}

/** The receiver in `list.push.apply(list, items)` and the like. */
function explicitReceiverOf(node: ES.SimpleCallExpression): ES.Node | undefined {
  const { callee } = node;
  const [first] = node.arguments;
  if (callee.type !== 'MemberExpression' || !/^(?:call|apply)$/.test(calleeName(node) ?? '')) return undefined;
  const method =
    callee.object.type === 'MemberExpression' ? keyName(callee.object.property, callee.object.computed) : '';
  return MUTATORS.test(method ?? '') && first?.type !== 'SpreadElement' ? first : undefined;
}

function relativeFlag(node: WriteNode, target: ES.Node): number {
  if (node.type === 'UpdateExpression') return WRITE.relative;
  if (node.type !== 'AssignmentExpression' || /^(?:\|\||\?\?|&&)=$/.test(node.operator)) return 0;
  const path = pathText(target);
  return node.operator !== '=' || runs(node.right, (inner) => inner.type === target.type && pathText(inner) === path)
    ? WRITE.relative
    : 0;
}

function memberBarrier(emitter: Emitter, node: WriteNode, target: ES.MemberExpression): string | undefined {
  const path = simplePath(emitter, target.object);
  if (!path) return undefined;
  if (node.type === 'CallExpression') {
    const [first] = node.arguments;
    const key = first && KEYED_MUTATORS.test(calleeName(node) ?? '') ? simpleValue(emitter, first) : undefined;
    return key ? barrierCall(WRITE.method | WRITE.keyed, [...path, key]) : barrierCall(WRITE.method, path);
  }
  const key = simpleKey(emitter, target);
  const flags = keyFlags(node, target);
  return key ? barrierCall(flags | WRITE.keyed, [...path, key]) : barrierCall(flags, path);
}

/** A root and keys that can be evaluated a second time with no effect. The runtime follows the keys. */
function simplePath(emitter: Emitter, node: ES.Node): string[] | undefined {
  if (node.type !== 'MemberExpression') {
    const root = node.type === 'Literal' ? undefined : simpleValue(emitter, node);
    return root ? [root] : undefined;
  }
  const path = simplePath(emitter, node.object);
  const key = simpleKey(emitter, node);
  return path && key ? [...path, key] : undefined;
}

function simpleKey(emitter: Emitter, { property, computed }: ES.MemberExpression): string | undefined {
  if (computed) return simpleValue(emitter, property);
  const name = keyName(property, false);
  return name && quote(name);
}

function simpleValue(emitter: Emitter, node: ES.Node): string | undefined {
  if (node.type === 'ThisExpression') return 'this';
  if (node.type === 'Identifier') return referenceText(emitter, node) ?? node.name;
  if (node.type !== 'Literal') return undefined;
  if (typeof node.value === 'string') return quote(node.value);
  return typeof node.value === 'number' ? String(node.value) : undefined;
}

/** Whether the running function has just created the object. It then has no earlier state that an undo could need. */
function isFresh({ outline }: Emitter, object: ES.Node): boolean {
  if (object.type === 'ThisExpression') {
    let node: ES.Node = object;
    while (node.parent && !isFunction(node)) node = node.parent;
    const site = outline.siteOf.get(node);
    return site?.kind === 'constructor' && !site.steps;
  }
  if (/^(?:Array|Object|New)Expression$/.test(object.type)) return true;
  const { binding, site } = outline.referenceOf.get(object) ?? {};
  if (!binding || binding.reassigned || site !== binding.scope.owner || site.steps) return false;
  const { declaration } = binding;
  const isWhole = declaration?.type === 'VariableDeclarator' && declaration.id.type === 'Identifier';
  return isWhole && /^(?:Array|Object|New)Expression$/.test(declaration.init?.type ?? '');
}
