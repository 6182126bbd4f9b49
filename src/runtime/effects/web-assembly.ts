// WebAssembly writes to its memory where no barrier sees it, so an update could not undo that. Its exports cannot be
// wrapped either, since tables and other instances accept only the real ones. The package file that uses the memory
// stands in for them: each call of one of its functions counts as irreversible.
import { pathToFileURL } from 'node:url';
import { rawFrames } from '../core/call-sites.js';
import { registry } from '../core/modules.js';
import { isObject } from '../core/values.js';
import { standInFor } from '../core/wrap.js';
import { tracer } from '../record/tracer.js';

const memories = new WeakSet<object>();

function markCaller(getter: Function): void {
  const names = rawFrames(getter).map((frame) => frame.getFileName()?.split('?')[0]);
  const caller = names.find((name) => name && !name.startsWith('node:'));
  for (const module of registry.modules.values()) {
    const { path, project } = module.file;
    if (!project && (caller === path || caller === pathToFileURL(path).href)) module.usesWebAssembly = true;
  }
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
