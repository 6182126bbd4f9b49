// Tells moult's own calls, and those that load modules, from the program's.
import { usingTool } from '../instrument/tools.js';
import { rawFrames } from '../runtime/core/call-sites.js';
import { registry } from '../runtime/core/modules.js';
import { type Callable, isObject } from '../runtime/core/values.js';
import { OWN_URL } from '../store/own-folder.js';
import type { Point } from './points.js';

function framesBelow(called: Callable): NodeJS.CallSite[] {
  // A child process may run without moult's own view of the stack.
  return registry.sources ? registry.sources.framesBelow(called) : rawFrames(called);
}

/** The sockets of commands, and the standard streams. */
export const ownSockets = new WeakSet<object>();

const FS = /^node:(?:fs|internal\/fs\/(?!sync_write_stream|streams))/;
const NODES_OWN = /^node:internal\/(?:modules\/|fs\/sync_write_stream)/;

/**
 * Reading the stack costs more than reading the clock or a random number, so for those it is done only with `exact`.
 */
export function isOwn({ family, name }: Point, receiver: unknown, called: Callable, exact: boolean): boolean {
  if (name === 'net.write')
    return isObject(receiver) && (Reflect.get(receiver, '_isStdio') === true || ownSockets.has(receiver));
  if (usingTool()) return true;
  if (((family === 'clock' || family === 'random') && !exact) || name === 'http.serve') return false;
  // One function of `fs` calls others.
  const caller =
    framesBelow(called)
      .map((frame) => frame.getFileName())
      .find((file) => !FS.test(file ?? '')) ?? '';
  return caller.startsWith(OWN_URL) || NODES_OWN.test(caller);
}
