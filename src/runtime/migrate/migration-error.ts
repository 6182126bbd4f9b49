// The error that a migration ends with if a converter, an initialiser or a `repair` throws.
import { types } from 'node:util';
import type { Place } from '../../model/findings/finding.js';

export class MigrationError extends Error {
  readonly place: Place;

  constructor(what: string, place: Place, cause: unknown) {
    super(`${what} throws ${types.isNativeError(cause) ? `${cause.name}: ${cause.message}` : String(cause)}`, {
      cause,
    });
    this.place = place;
  }
}
