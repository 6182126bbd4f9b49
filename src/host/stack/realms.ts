// Patches `Function.prototype.toString` in each context of `node:vm`, where it would show the rewritten code.
import { syncBuiltinESMExports } from 'node:module';
import vm, { type Context, Script } from 'node:vm';
import { type Callable, isObject } from '../../runtime/core/values.js';
import { disguise, observeMethod } from '../../runtime/core/wrap.js';

type TextOf = (fn: object) => string;

/**
 * This runs in the new context, and exposes only strings to it. It uses no global, since a sandbox could notice that.
 */
const REPLACE_TO_STRING = `'use strict';
(textOf) => {
  const prototype = (() => {}).__proto__ ?? ({}).constructor.getPrototypeOf(() => {});
  const native = prototype.toString;
  const call = prototype.call.bind(native);
  const { toString } = {
    toString() {
      if (this === toString) return call(native);
      try { return textOf(this); } catch { return call(this); }
    },
  };
  prototype.toString = toString;
}`;

/** `textOf` gives the text as written of any function. */
export function coverNewRealms(textOf: TextOf): void {
  const { runInContext } = Script.prototype;
  const covered = new WeakSet<Context>();
  let script: Script | undefined;
  function cover(context: Context): void {
    if (covered.has(context)) return;
    covered.add(context);
    script ??= new Script(REPLACE_TO_STRING, { filename: import.meta.url });
    (runInContext.call(script, context) as (textOf: TextOf) => void)(textOf);
  }
  function tryToCover(context: unknown): void {
    try {
      if (isObject(context) && vm.isContext(context)) cover(context);
    } catch {
      // The argument is no context, which Node itself will say, or the context has frozen its built-ins.
    }
  }
  observeMethod(vm, 'createContext', (context) => (tryToCover(context), context));
  // `runInNewContext` makes its context out of sight, and then calls this.
  const wrapper = {
    runInContext(this: Script, ...args: Parameters<Script['runInContext']>): unknown {
      tryToCover(args[0]);
      return runInContext.apply(this, args);
    },
  };
  Script.prototype.runInContext = disguise(wrapper.runInContext as Callable, runInContext as Callable);
  syncBuiltinESMExports();
}
