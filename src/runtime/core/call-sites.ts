// Reads the call stack as V8's own frame objects, before source maps or formatting are applied.

/** The type of `Error.prepareStackTrace`. */
export type Prepare = (error: Error, frames: NodeJS.CallSite[]) => unknown;

/** Sets the function that prepares a stack trace, and returns the one that it replaces. */
type Swap = (prepare: Prepare) => Prepare;

const CALLER_DEPTH = 12;

function swapOnError(prepare: Prepare): Prepare {
  const before = Error.prepareStackTrace as Prepare;
  Reflect.set(Error, 'prepareStackTrace', prepare);
  return before;
}

export function rawFrames(
  below?: Function,
  swap: Swap = swapOnError,
  depth = below ? 4 : CALLER_DEPTH,
): NodeJS.CallSite[] {
  const before = swap((_, frames) => frames);
  const limit = Error.stackTraceLimit;
  const holder = {} as { stack: NodeJS.CallSite[] };
  // An assignment would throw if the program has frozen `Error`.
  Reflect.set(Error, 'stackTraceLimit', depth);
  try {
    Error.captureStackTrace(holder, below);
    // While V8 is preparing one stack trace, it gives any other as a plain string.
    return Array.isArray(holder.stack) ? holder.stack : [];
  } finally {
    Reflect.set(Error, 'stackTraceLimit', limit);
    swap(before);
  }
}
