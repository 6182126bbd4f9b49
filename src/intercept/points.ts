// The functions of Node's that plugins can intercept, one by one.
import { namesIn } from '../model/effects/lookup.js';
import { INTERCEPTED } from '../model/effects/table.js';
import type { InterceptedCall } from '../model/plugin.js';

/** One such function: `holder()[key]`. */
export interface Point extends Pick<InterceptedCall, 'family' | 'name' | 'style'> {
  /** Returns the object that has the function. It is lazy, so the module loads only if a plugin asks for it. */
  holder(): object;
  key: string;
  /** Only the calls with this first argument count. */
  event?: string;
}

function holderAt(path: string): Point['holder'] {
  const [root, ...keys] = namesIn(path);
  const load = (): object => Object(root === 'globalThis' ? globalThis : process.getBuiltinModule(root));
  return () => keys.reduce((holder, key) => Reflect.get(holder, key), load());
}

/** A request that a server receives is no call of the program's, so it is taken from the server's event. */
function servedBy(module: string): Point {
  const holder = holderAt(`${module} Server prototype`);
  return { family: 'http', name: 'http.serve', style: 'emitter', holder, key: 'emit', event: 'request' };
}

export const POINTS: Point[] = [
  ...INTERCEPTED.flatMap(([family, prefix, style, path, names]) =>
    namesIn(names).map((key) => ({ family, name: prefix + key, style, holder: holderAt(path), key })),
  ),
  servedBy('http'),
  servedBy('https'),
];
