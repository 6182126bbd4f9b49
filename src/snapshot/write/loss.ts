// Describes the values that a snapshot has to leave out, such as sockets and closures that were made at run time.
import type { Owner } from '../format.js';

/** A value that cannot be carried. `what` describes it, as in "a closure". */
export interface Loss {
  what: string;
  value: unknown;
  /** The node that holds it. */
  holder: number;
}

/** A loss, with the variable or package to report it for. */
export interface OwnedLoss extends Loss {
  owner: Owner;
  /** The path to the value from the patch's target. */
  path(): string;
}
