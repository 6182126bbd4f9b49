// A leftover is something that outlives the call which made it, such as a listener or a cached result. Start-up code is
// traced and runs again, but a call that the program has made since does not. So the planner lists what such calls may
// have left that the update outdates, and the commit reports those that the program still holds.
import type { Place } from '../findings/finding.js';
import type { Read } from '../plan.js';
import type { Expectation } from './shapes.js';

/** A primitive that the source spells out. */
export type SpelledValue = string | number | boolean;

/** `module` is set if a function of another module reads the constant. */
export type ConstantRead = Read & { module?: string | undefined };

interface LeftoverBase {
  module: string;
  /** The function whose calls leave it, and what findings call that function. */
  site: number;
  title: string;
  place: Place;
  /** Whether its own code has changed. If not, it is outdated only if one of the `constants` gets another value. */
  isEdited: boolean;
  constants: ConstantRead[];
}

/** How to tell that a call is still in effect, as that of a connection handler is while the connection is open. */
export interface SignsOfLife {
  /** The functions that it has made. */
  closures: number[];
  /** The events that it has added listeners for. */
  events: string[];
  hasInterval: boolean;
}

/** Where to look for a stored value: under a key of any object, in a container, or in the fields of a class. */
export type Storage =
  | { in: 'key'; key: string }
  | { in: 'container'; key: string; variable?: Read | undefined }
  | { in: 'instance'; className: string }
  | { in: 'spread' };

export type Leftover = LeftoverBase &
  /** A listener or an interval. `isOnArgument` is set if it goes on a parameter, as on a socket. */
  (
    | { kind: 'registration'; call: string; signs: SignsOfLife; isOnArgument: boolean }
    /** A property that the function now puts on its argument. `isNeeded` is set if other code would throw without it. */
    | { kind: 'property'; key: string; signs: SignsOfLife; isNeeded: boolean }
    /**
     * A stored copy of a constant, or of the `literal` that the old code had. `isCompared` is set if code tests for that
     * constant. `ofClass` is set for a field that only the constructor sets, which live objects can simply get again.
     */
    | {
        kind: 'copy';
        storage: Storage;
        literal?: SpelledValue;
        isExact: boolean;
        isCompared: boolean;
        ofClass?: number;
      }
    /** A result that is computed once and kept. */
    | { kind: 'cache'; key: string; variable?: ConstantRead | undefined }
    /** The results of a function that start-up code has passed to a wrapper or a constructor, which may be a cache's. */
    | { kind: 'wrapped'; isInObject: boolean }
    /** Values that are now stored as another kind of value, in a container or directly under a key. */
    | { kind: 'form'; storage: Storage; expects: Expectation }
    /** A new container that the function fills beside the old one, `beside`. */
    | { kind: 'index'; name: string; beside: Read; isNeeded: boolean }
    /** The work of a callback that finishes start-up, as that of `connect` does. `callbacks` are what may call it. */
    | { kind: 'set-up'; callbacks: number[] }
  );

export type LeftoverOf<Kind extends Leftover['kind']> = Extract<Leftover, { kind: Kind }>;
