// The error that ends a command, or a call of `moult/api`, when there is no report to give.
import { StateError } from '../model/durable.js';
import { HomeError, StartError } from '../store/home.js';

/** Why there is no report. docs/commands.md explains each code. */
export type ErrorCode =
  | 'usage'
  | 'several-programs'
  | 'no-program'
  | 'no-answer'
  | 'no-broker'
  | 'connection-lost'
  | 'dismissed'
  | 'other-release'
  | 'too-large'
  | 'unusable-home'
  | 'not-written'
  | 'no-state'
  | 'damaged-state'
  | 'newer-state'
  | 'state-in-use'
  | 'internal-error';

export class CommandError extends Error {
  constructor(
    readonly code: ErrorCode,
    message: string,
    /** What the user can do next. */
    readonly hint: string,
    /** Lines to list under the message. */
    readonly details: string[] = [],
  ) {
    super(message);
  }

  /** An error that moult does not expect becomes an `internal-error`, with its stack in `details`. */
  static from(error: unknown): CommandError {
    if (error instanceof CommandError) return error;
    if (error instanceof StateError) return new CommandError(error.code, error.message, error.hint);
    if (error instanceof HomeError) return new CommandError('unusable-home', error.message, 'see `moult --help`');
    if (error instanceof StartError) return usage(error.message);
    const [message, ...stack] = String(error instanceof Error ? error.stack : error).split('\n');
    return new CommandError('internal-error', message, 'this is a fault in moult; please report it', stack);
  }
}

export function usage(message: string, hint: string = 'see `moult --help`'): CommandError {
  return new CommandError('usage', message, hint);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The code of one of Node's errors, such as `ENOENT`. */
export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}
