// Recognises calls that the runtime has to observe: those that read the clock, make a promise or a Proxy, or define
// properties.
import type * as ES from 'estree';
import { calleeName, pathText } from '../../source/ast.js';
import { isInChain, maySkip } from './optional-chains.js';

const FREEZERS = /^(?:Object\.(?:freeze|seal|preventExtensions)|Reflect\.set)$/;
/** Bundlers call these through short aliases such as `__defProp`. The runtime checks which function it is. */
const DEFINERS = /def(?:ine)?Prop|assign$|^setPrototypeOf$|inherits$|^deleteProperty$/i;

/** Whether it is `new Date()`, which reads the clock. */
export function readsClock({ callee, arguments: values }: ES.NewExpression): boolean {
  return callee.type === 'Identifier' && callee.name === 'Date' && values.length === 0;
}

export function makesProxy({ callee }: ES.NewExpression): boolean {
  return callee.type === 'Identifier' && callee.name === 'Proxy';
}

/** Whether it is `new Promise(…)` or `Promise.reject(…)`, which may give a promise that is rejected already. */
export function makesPromise(node: ES.NewExpression | ES.SimpleCallExpression): boolean {
  if (node.type === 'NewExpression') return node.callee.type === 'Identifier' && node.callee.name === 'Promise';
  return calleeName(node) === 'reject' && pathText(node.callee) === 'Promise.reject' && !maySkip(node);
}

/** Whether the callee may be `Object.defineProperty` or the like. Those ignore `this`, so the callee can be wrapped. */
export function mayDefine(node: ES.SimpleCallExpression): boolean {
  const takesLiteral = /^(?:Array|Object)Expression$/.test(node.arguments[0]?.type ?? '');
  if (FREEZERS.test(pathText(node.callee))) return !takesLiteral && !node.optional && !isInChain(node);
  if (!DEFINERS.test(calleeName(node) ?? '') || node.optional || isInChain(node)) return false;
  return node.callee.type === 'Identifier' || /^(?:Object|Reflect|util)\.\w+$/.test(pathText(node.callee));
}

/** The call that a statement consists of, as in `warmUp();`. If it returns a promise, nothing handles a rejection. */
export function discardedCall({ expression }: ES.ExpressionStatement): ES.Node | undefined {
  const value =
    expression.type === 'UnaryExpression' && expression.operator === 'void' ? expression.argument : expression;
  return value.type === 'CallExpression' && value.callee.type !== 'Super' ? value : undefined;
}
