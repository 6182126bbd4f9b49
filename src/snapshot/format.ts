// The types and constants of the snapshot format, which docs/snapshots.md describes. Stored snapshots must stay
// readable, so add to them, and change nothing.
import type { Finding, Place } from '../model/findings/finding.js';
import type { SiteName } from '../model/restore.js';

export const FORMAT = 1;
export const MAGIC = 'MOULTSNP';

/** The bytes are no snapshot that this release can read. The message is written for the user. */
export class UnreadableSnapshot extends Error {
  constructor(
    message: string,
    readonly isNewer = false,
  ) {
    super(message);
  }
}

/** Stands where a value could not be carried. */
export const DROPPED = Symbol('dropped');
/** Stands where an array has no item. */
export const HOLE = Symbol('hole');

/** Describes the nodes that are allocated in the same way. A node is one object or symbol in a snapshot. */
export interface ObjectKind {
  /** A key of `KINDS`, or one of moult's own: `list`, `anchor`, `symbol`. */
  kind: string;
  /** The node of their prototype, unless that is the built-in one. */
  prototype?: number;
  /** The classes and constructor functions that they are instances of, parents first. */
  classes: { site: SiteName; privates: string[] }[];
  /**
   * For plain objects: the literals that made them, with null for an unknown one. Earlier releases did not store this.
   */
  literals?: ({ module: string; offset: number } | null)[];
}

/** `closed` is the result of `Object.preventExtensions`. */
export type IntegrityLevel = 'frozen' | 'sealed' | 'closed';

/**
 * The keys that many objects share. Without `keys`, an object's contents list each property with its key and
 * attributes.
 */
export interface PropertyLayout {
  keys?: string[];
  lock?: IntegrityLevel;
}

/** The attributes of a property, where they differ from those of an assigned one. */
export const ATTRIBUTE = { readOnly: 1, hidden: 2, fixed: 4, accessor: 8, private: 16 } as const;

/** How an anchor is reached from its parent. The kinds up to `function` begin a path, and have no parent. */
export type PathStepKind =
  | 'module'
  | 'commonjs'
  | 'namespace'
  | 'run'
  | 'global'
  | 'platform'
  | 'function'
  | 'scope'
  | 'receiver'
  | 'variable'
  | 'property'
  | 'get'
  | 'set'
  | 'private'
  | 'prototype'
  | 'entry'
  | 'member'
  | 'item'
  | 'buffer';

/** What the program has done to a slot that start-up code had filled. */
export const STATUS = { same: 0, changed: 1, deleted: 2 } as const;

/** The flags of a patch. A patch holds the present contents of one anchor. */
export const PATCH = {
  /** Without this flag, the patch is stored only in case the new start does not build the object. */
  hasData: 1,
  /** It is not known what start-up code had put there. */
  isUnsure: 2,
  /** Its items, entries or bytes are not as start-up code left them. */
  hasNewContents: 4,
  /** Start-up code may have drawn its keys at random. */
  hasRandomKeys: 8,
} as const;

/** The variable, object or package that some patches belong to, as findings name it. */
export interface Owner extends Place {
  /** A variable of the project, an object that a package has built for the project, or a package's own variables. */
  kind: 'variable' | 'object' | 'package';
  name: string;
  module: string;
  /** How many objects it holds, or -1 if the snapshot has none of its data. */
  size: number;
}

/** The JSON head of a snapshot. Its keys are stored, so they keep their spelling. */
export interface SnapshotManifest {
  families: ObjectKind[];
  layouts: PropertyLayout[];
  owners: Owner[];
  /**
   * For each patch, the index of the node that lists its parts. The nodes from there to the next patch's are its
   * contents.
   */
  patches: number[];
  nodes: number;
  /** What has been left out. */
  findings: Finding[];
  ended?: EndedEffects[];
}

/** The timers or listeners that start-up code had set with one callback, some of which have fired or been removed. */
export interface EndedEffects {
  callback: SiteName;
  kind: 'timer' | 'listener';
  /** What became of each, in the order in which they were set. */
  fates: ('waiting' | 'fired' | 'removed')[];
}

/** Where the bytes of a snapshot come from. `read` fills the whole array, or throws. */
export interface ByteSource {
  read(into: Uint8Array): void;
}
