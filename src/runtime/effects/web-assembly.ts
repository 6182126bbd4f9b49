// WebAssembly writes to its memory where no barrier sees it, so an update could not undo that. Its exports cannot be
// wrapped either, since tables and other instances accept only the real ones. The package file that uses the memory
// stands in for them: each call of one of its functions counts as irreversible.
import { rawFrames } from '../core/call-sites.js';
import { isObject } from '../core/values.js';
import { standInFor } from '../core/wrap.js';
import { tracer } from '../record/tracer.js';
import { moduleOfFrame } from '../core/calling-module.js';

const memories = new WeakSet<object>();

function markCaller(getter: Function): void {
  const [module] = rawFrames(getter).slice(0, 1).map(moduleOfFrame);
  if (module && !module.file.project) module.usesWebAssembly = true;
}

/**
 * Finds the package files that use WebAssembly, by watching who reads a memory's `buffer`, as all code that passes data
 * must. Does nothing under `--jitless`, which has no WebAssembly.
 */
export function watchWebAssembly(): void {
  const prototype: unknown = Reflect.get(globalThis, 'WebAssembly')?.Memory?.prototype;
  const original = isObject(prototype) && Reflect.getOwnPropertyDescriptor(prototype, 'buffer')?.get;
  if (!isObject(prototype) || !original) return;
  const get = standInFor(original, function (this: unknown): unknown {
    const buffer: unknown = Reflect.apply(original, this, []);
    if (isObject(this) && !memories.has(this)) {
      memories.add(this);
      tracer.untraced(() => markCaller(get));
    }
    return buffer;
  });
  Reflect.defineProperty(prototype, 'buffer', { get });
}
