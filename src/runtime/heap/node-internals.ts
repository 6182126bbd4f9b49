// The undocumented members of `process` that the runtime reads.
interface ProcessInternals {
  /** Entries such as `NativeModule fs`. Node appends one for each of its own modules that it loads. */
  moduleLoadList: string[];
  /** The sockets, servers and other handles that keep the process alive. */
  _getActiveHandles(): unknown[];
}

export const processInternals = process as NodeJS.Process & ProcessInternals;
