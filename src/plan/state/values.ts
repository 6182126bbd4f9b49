// What the syntax of an expression shows about its value and its side effects.
import type * as ES from 'estree';
import type { Expectation } from '../../model/plan-parts/shapes.js';
import { isFunction, pathText, runs } from '../../source/ast.js';
import type { Outline } from '../../source/outline/parts.js';

const PURE_CALLEES =
  /^(?:Number|String|Boolean|BigInt|Symbol|parseInt|parseFloat|Number\.\w+|Math\.(?!random)\w+|Array(?:\.isArray)?|Object\.(?:create|freeze|keys)|(?:Weak)?(?:Map|Set)|RegExp)$/;
/** Methods of strings, numbers and arrays that change nothing. */
const PURE_METHODS =
  /\.(?:to[A-Z]\w+|trim\w*|slice|split|join|concat|includes|(?:starts|ends)With|pad\w+|replace\w*|at|bind)$/;
const CONVERTERS: Record<string, string> = {
  Number: 'number',
  parseInt: 'number',
  parseFloat: 'number',
  'Date.now': 'number',
  'Date.parse': 'number',
  'Date.UTC': 'number',
  'JSON.stringify': 'string',
  String: 'string',
  Boolean: 'boolean',
  BigInt: 'bigint',
};

/** The standard methods whose names tell the kind of their result. */
const STRING_METHODS =
  /\.(?:to\w*String|to(?:Locale)?(?:Lower|Upper)Case|toFixed|toPrecision|trim\w*|pad\w+|substring|join)$/;
const NUMBER_METHODS = /\.(?:getTime|(?:last)?[iI]ndexOf|findIndex)$/;

export function isPureCall({ callee }: ES.CallExpression | ES.NewExpression): boolean {
  return PURE_CALLEES.test(pathText(callee));
}

export function isEffectfulCall(node: ES.Node): node is ES.CallExpression {
  if (node.type !== 'CallExpression' && node.type !== 'NewExpression') return false;
  return !isPureCall(node) && !PURE_METHODS.test(pathText(node.callee));
}

/** Whether evaluating the node again could have a side effect, or give another result. */
export function hasEffects(node: ES.Node): boolean {
  return runs(
    node,
    (inner) => isEffectfulCall(inner) || /^(?:Await|Yield|Update|TaggedTemplate|Import)Expression$/.test(inner.type),
  );
}

export function makesObjects(node: ES.Node): boolean {
  return runs(
    node,
    (inner) =>
      /^(?:Array|Object|New|Call|Class|Function|ArrowFunction)Expression$/.test(inner.type) || 'regex' in inner,
  );
}

/** The source of a value that is made of literals alone. */
export function constantText({ text, referenceOf }: Outline, node: ES.Node | null | undefined): string | undefined {
  if (!node) return node === null ? 'undefined' : undefined;
  const isOpen = (inner: ES.Node): boolean => {
    const reference = referenceOf.get(inner);
    const isKnownGlobal =
      !reference?.binding && /^(?:undefined|NaN|Infinity|Map|Set|Object|Array)$/.test(pathText(inner));
    return (
      (reference !== undefined && !isKnownGlobal) || isFunction(inner) || /^(?:This|Class|Meta|Super)/.test(inner.type)
    );
  };
  return runs(node, isOpen) || hasEffects(node) ? undefined : text.slice(node.start, node.end);
}

function primitiveName(node: ES.Node): string | undefined {
  if (node.type === 'Literal')
    return node.value === null || 'regex' in node ? undefined : 'bigint' in node ? 'bigint' : typeof node.value;
  if (node.type === 'TemplateLiteral') return 'string';
  if (isFunction(node)) return 'function';
  if (node.type === 'UnaryExpression')
    return node.operator === '!' ? 'boolean' : node.operator === '-' ? primitiveName(node.argument) : undefined;
  if (node.type === 'BinaryExpression' && /^[-+*/%]$/.test(node.operator)) {
    const sides = [node.left, node.right].map(primitiveName);
    if (node.operator === '+' && sides.includes('string')) return 'string';
    // With one number, only `+` can give anything else.
    return (node.operator === '+' ? sides.every((side) => side === 'number') : sides.includes('number'))
      ? 'number'
      : undefined;
  }
  if (node.type === 'BinaryExpression')
    return /^(?:[!=]==?|[<>]=?|in|instanceof)$/.test(node.operator) ? 'boolean' : undefined;
  if (node.type !== 'CallExpression') return undefined;
  const callee = pathText(node.callee);
  if (callee.startsWith('Math.') || NUMBER_METHODS.test(callee)) return 'number';
  return STRING_METHODS.test(callee) ? 'string' : Object.entries(CONVERTERS).find(([name]) => name === callee)?.[1];
}

/** The kind of value that the expression gives, if its syntax shows that. */
export function kindOfValue(node: ES.Node | null | undefined): Expectation | undefined {
  if (!node) return undefined;
  const primitive = primitiveName(node);
  if (primitive) return { type: { kind: 'primitive', name: primitive }, text: primitive };
  if (node.type === 'ObjectExpression' || pathText(node) === 'Object.create()')
    return { type: { kind: 'instance', name: 'Object', items: [] }, text: 'object' };
  const made = node.type === 'NewExpression' ? /(?:^|\.)([A-Z][\w$]*)$/.exec(pathText(node.callee))?.[1] : undefined;
  const isArray = node.type === 'ArrayExpression' || /^Array\.(?:from|of)\(\)$|\.split\(\)$/.test(pathText(node));
  const name = isArray ? 'Array' : made;
  return name && name !== 'Proxy' ? { type: { kind: 'instance', name, items: [] }, text: name } : undefined;
}
