// Keeps moult's instrumentation out of the error messages that the program sees.
import { registry } from './modules.js';

/** Instrumented code calls this wherever the program catches an error. */
export function caught<T>(error: T): T {
  registry.sources?.restoreMessage(error);
  return error;
}

/** Throws V8's error for a parameter whose pattern moult has moved into the body. */
export function cannotDestructure(value: null | undefined, key?: string): never {
  const property = key === undefined ? '' : `property '${key}' of `;
  const error = new TypeError(
    `Cannot destructure ${property}'${value === null ? 'object null' : value}' as it is ${value}.`,
  );
  Error.captureStackTrace(error, cannotDestructure);
  throw error;
}
