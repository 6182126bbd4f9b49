// Tells moult's own calls, and those that load modules, from the program's.
import { usingTool } from '../instrument/tools.js';
import { rawFrames } from '../runtime/core/call-sites.js';
import { registry } from '../runtime/core/modules.js';
import { type Callable, isObject } from '../runtime/core/values.js';
import { OWN_URL } from '../store/own-folder.js';
import type { Point } from './points.js';

function framesBelow(called: Callable): NodeJS.CallSite[] {
  // A child process may have plugins but not moult's runtime, and then has no `registry.sources`.
  return registry.sources ? registry.sources.framesBelow(called) : rawFrames(called);
}

/** moult's own sockets, such as those to commands. Writes to them do not count as the program's. */
export const ownSockets = new WeakSet<object>();

const FS = /^node:(?:fs|internal\/fs\/(?!sync_write_stream|streams))/;
const NODES_OWN = /^node:internal\/(?:modules\/|fs\/sync_write_stream)/;

/**
 * Whether moult or Node's module loader made the call. That takes reading the stack, which is slow, so for the clock
 * and random numbers it is done only with `exact`.
 */
export function isOwn({ family, name }: Point, receiver: unknown, called: Callable, exact: boolean): boolean {
  if (name === 'net.write')
    return isObject(receiver) && (Reflect.get(receiver, '_isStdio') === true || ownSockets.has(receiver));
  if (usingTool()) return true;
  if (((family === 'clock' || family === 'random') && !exact) || name === 'http.serve') return false;
  // Frames inside `fs` are skipped, because its functions call each other.
  const caller =
    framesBelow(called)
      .map((frame) => frame.getFileName())
      .find((file) => !FS.test(file ?? '')) ?? '';
  return caller.startsWith(OWN_URL) || NODES_OWN.test(caller);
}
