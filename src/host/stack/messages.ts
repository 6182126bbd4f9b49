// Removes moult's names from the error messages that V8 and Node build from the rewritten code.
import { types } from 'node:util';
import { PRINTED_LABEL } from '../../model/emitted-code.js';
import { isObject, ownValue } from '../../runtime/core/values.js';
import { restoreFunctionText } from './quoted-functions.js';

const OWN_NAME = /\$mlt|__moult/;
/** What the code of an updated function puts before the name of an outer variable. */
const HOLDER = String.raw`(?:\$mltV\d+|\$mltG|__moult\.global)\.`;
const REWORDINGS: [RegExp, string][] = [
  [new RegExp(String.raw`\(0 , ${HOLDER}([^ )]+)\)`, 'g'), '$1'],
  [new RegExp(HOLDER, 'g'), ''],
  [/'\(\$mltP\d+ \?\? [^']*'|(?<= of )'__moult\.see\(\.\.\.\)'/g, "'undefined'"],
  [/\$mltU\.meta/g, '(intermediate value)'],
  [/\$mltU\.import/g, 'ImportCall'],
  [/\$mltD/g, 'default'],
  [/__moult\.helpers\./g, '__'],
];

/** The offset after the parenthesis that closes the one before `from`. */
function endOfGroup(text: string, from: number): number {
  let position = from;
  for (let depth = 1; depth > 0 && position < text.length; position++)
    depth += text[position] === '(' ? 1 : text[position] === ')' ? -1 : 0;
  return position;
}

function withoutWrappers(message: string): string {
  const label = PRINTED_LABEL.exec(message);
  if (!label) return message;
  const rest = message.slice(endOfGroup(message, label.index + label[0].length));
  // V8 words "is not iterable" differently if the value comes from a call, and then prints no argument lists.
  const isCall = label[1].endsWith('(...)');
  const ending = isCall ? rest : rest.replace(/^ is not a function or its return value/, '');
  const isIterated = ending.endsWith('is not iterable');
  const rendering = isIterated ? label[1].replaceAll('(...)', '') : label[1];
  return message.slice(0, label.index) + rendering + withoutWrappers(ending);
}

/** The text as it would be with no rewriting. */
export function withoutOwnNames(text: string): string {
  if (!OWN_NAME.test(text)) return text;
  const plain = REWORDINGS.reduce((all, [name, word]) => all.replace(name, word), withoutWrappers(text));
  return OWN_NAME.test(plain) ? restoreFunctionText(plain) : plain;
}

/** Reads the error's message without running any of the program's getters or proxy traps. */
function messageOf(error: object): unknown {
  if (types.isProxy(error)) return undefined;
  const prototype = Reflect.getPrototypeOf(error);
  const isDom = prototype && !types.isProxy(prototype) && ownValue(prototype, Symbol.toStringTag) === 'DOMException';
  if (isDom) return Reflect.get(error, 'message');
  return types.isNativeError(error) ? ownValue(error, 'message') : undefined;
}

export function setMessage(error: object, value: string): void {
  Reflect.defineProperty(error, 'message', { value, writable: true, configurable: true });
}

export function restoreMessage(error: unknown): void {
  try {
    const message = isObject(error) ? messageOf(error) : undefined;
    const restored = typeof message === 'string' ? withoutOwnNames(message) : undefined;
    if (isObject(error) && restored !== undefined && restored !== message) setMessage(error, restored);
  } catch {
    // The stack may be full. The program must still get its own error.
  }
}
