// Keeps a list of the program's child processes. A handover ends them, since the new process starts its own.
import { ChildProcess } from 'node:child_process';
import { helperProcesses } from '../ipc/launch.js';
import { type Callable, isObject } from '../runtime/core/values.js';
import { disguise } from '../runtime/core/wrap.js';

const children = new Set<ChildProcess>();

let pruneAt = 16;

const isRunning = ({ pid, exitCode, signalCode }: ChildProcess): boolean =>
  pid !== undefined && exitCode === null && signalCode === null;

/** Children that the program has detached are not listed, because they are meant to outlive it. */
export function runningChildren(): ChildProcess[] {
  for (const child of children) if (!isRunning(child)) children.delete(child);
  pruneAt = Math.max(16, children.size * 2);
  return [...children].filter((child) => !helperProcesses.has(child));
}

export function trackChildren(): void {
  const original = Reflect.get(ChildProcess.prototype, 'spawn') as Callable;
  function spawn(this: unknown, ...args: unknown[]): unknown {
    if (children.size >= pruneAt) runningChildren();
    const isDetached = isObject(args[0]) && Reflect.get(args[0], 'detached');
    if (!isDetached) children.add(this as ChildProcess);
    return Reflect.apply(original, this, args);
  }
  Reflect.set(ChildProcess.prototype, 'spawn', disguise(spawn, original));
}
