// Keeps a failure of the tracer from reaching the program. The step is marked as untraced, and the program goes on.
import type { StepRecord } from './records.js';
import { tracer } from './tracer.js';

/** Pushing these as arguments takes 80 kB of stack. V8 wants 40 kB before it will compile a function. */
const STACK_PROBE: unknown[] = Array.from({ length: 10_000 });

/**
 * Runs the tracer's own work for a step, which must run none of the program's code. Returns undefined if that fails.
 * Inside an update the failure is thrown instead, because an update must be able to undo all that it does.
 */
export function contain<T>(record: StepRecord, work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (tracer.replay) throw error;
    // The stack may be full, so nothing is called here.
    record.trace.untraced ??= `could not be traced (${(error as Error).message})`;
    return undefined;
  }
}

function ignore(): void {}

/** Whether the stack has room for the tracer's work. One check as a run starts is enough for all its steps. */
export function hasHeadroom(): boolean {
  try {
    Reflect.apply(ignore, undefined, STACK_PROBE);
    return true;
  } catch {
    return false;
  }
}
