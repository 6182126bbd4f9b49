import { StateError } from '../model/durable.js';
import { HomeError, StartError } from '../store/home.js';

/** Every way in which a command can end without a report, and its exit status. */
const STATUS = {
  usage: 2,
  'several-programs': 2,
  'no-program': 3,
  'no-answer': 1,
  'no-broker': 1,
  'connection-lost': 1,
  dismissed: 1,
  'other-release': 1,
  'too-large': 1,
  'unusable-home': 1,
  'not-written': 1,
  'no-state': 1,
  'damaged-state': 1,
  'newer-state': 1,
  'state-in-use': 1,
  'internal-error': 1,
} as const;

export class CommandError extends Error {
  constructor(
    readonly code: keyof typeof STATUS,
    message: string,
    readonly hint: string,
    /** Lines to list under the message. */
    readonly details: string[] = [],
  ) {
    super(message);
  }

  get status(): number {
    return STATUS[this.code];
  }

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
