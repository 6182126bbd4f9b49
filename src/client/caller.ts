// What an operation knows of its caller, which is the `moult` command or a user of `moult/api`.
import type { Place } from '../model/findings/finding.js';

/** What an operation is doing or waiting for. Later releases may add phases. */
export type Progress =
  /** Other updates of the program are ahead of this one. */
  | { phase: 'queued'; ahead: number }
  /** The program is not at a safe moment. Each obstacle is a call or a condition that it waits for. */
  | { phase: 'waiting'; obstacles: (Place & { message: string })[] }
  /** The program is about to search its heap, and expects to pause for so long. */
  | { phase: 'pausing'; pauseMs: number }
  | { phase: 'committing' }
  /** A handover is starting the new process. */
  | { phase: 'starting' }
  /** A shadow gets the live requests for so long. */
  | { phase: 'shadowing'; durationMs: number }
  /** Something that the user should hear of, but that is no part of the result. */
  | { phase: 'note' | 'warning'; message: string };

export interface Caller {
  /** The folder that relative paths start from, and whose program is chosen. By default, the process's. */
  cwd?: string | undefined;
  /** Aborting it cancels the operation, as Ctrl-C does. */
  signal?: AbortSignal | undefined;
  onProgress?: ((progress: Progress) => void) | undefined;
}

/** Calls `cancel` when the signal is aborted, or at once if it has been. Returns the function that stops listening. */
export function onAbort(signal: AbortSignal | undefined, cancel: () => void): () => void {
  if (signal?.aborted) cancel();
  else signal?.addEventListener('abort', cancel, { once: true });
  return () => signal?.removeEventListener('abort', cancel);
}
