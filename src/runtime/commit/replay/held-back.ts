// A first pass skips the steps that reach outside the process, so a later step may throw only because their work is
// missing. Such an error waits for the second pass. Any other error refuses the update before anything irreversible is
// done.
import { originOfFunction } from '../../core/probe.js';
import { isObject } from '../../core/values.js';
import { isPlatform } from '../../heap/platform.js';
import type { Execution } from './execution.js';

function isProjectFunction(value: unknown): boolean {
  return (
    typeof value === 'function' && Boolean(originOfFunction(value)?.units.some(({ module }) => module.file.project))
  );
}

function objectsRead({ read }: Execution): object[] {
  return read.filter(isObject).filter((each) => !isPlatform(each));
}

/** What the skipped steps of a first pass may have been about to change. */
export class HeldBack {
  /** What those steps have read, and so may have been about to change. */
  readonly #objects = new Set<object>();
  /** Whether a skipped step sets a variable, or calls a function of the project that may set one. */
  #setsVariables = false;
  #setsGlobals = false;

  /** Notes a skipped step. `execution` is undefined if the step was skipped before it started. */
  add({ declares }: Execution['job']['step'], execution: Execution | undefined): void {
    for (const object of execution ? objectsRead(execution) : []) this.#objects.add(object);
    this.#setsVariables ||=
      !execution || declares.length + execution.held.length > 0 || execution.read.some(isProjectFunction);
    this.#setsGlobals ||= Boolean(execution?.read.includes(globalThis));
  }

  /** Whether the step may have thrown only because the skipped steps have not run. */
  explains(error: unknown, execution: Execution): boolean {
    if (error instanceof ReferenceError && error.message.endsWith(' is not defined')) return this.#setsGlobals;
    if (execution.hasReadFiles || objectsRead(execution).some((each) => this.#objects.has(each))) return true;
    return this.#setsVariables && execution.job.step.reads.some(({ from }) => from !== 'global');
  }
}
