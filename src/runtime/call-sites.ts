// The stack as V8's own frames, before anything has mapped or formatted them.

export type Prepare = (error: Error, frames: NodeJS.CallSite[]) => unknown;

/** Sets the function that prepares a stack trace, and returns the one that it replaces. */
type Swap = (prepare: Prepare) => Prepare;

const CALLER_DEPTH = 12;

function swapOnError(prepare: Prepare): Prepare {
  const before = Error.prepareStackTrace as Prepare;
  Error.prepareStackTrace = prepare;
  return before;
}

export function rawFrames(below?: Function, swap: Swap = swapOnError): NodeJS.CallSite[] {
  const [before, limit] = [swap((_, frames) => frames), Error.stackTraceLimit];
  const holder = {} as { stack: NodeJS.CallSite[] };
  Error.stackTraceLimit = below ? 4 : CALLER_DEPTH;
  try {
    Error.captureStackTrace(holder, below);
    // While one trace is being prepared, V8 makes a plain text of any other.
    return Array.isArray(holder.stack) ? holder.stack : [];
  } finally {
    Error.stackTraceLimit = limit;
    swap(before);
  }
}
