// What a snapshot is made of. docs/snapshots.md describes the bytes. Stored snapshots must stay readable: add, never change.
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

/** The nodes that are made in the same way. */
export interface ObjectKind {
  /** A key of `KINDS`, or one of moult's own: `list`, `anchor`, `symbol`. */
  kind: string;
  /** The node of their prototype, unless it is the kind's own. */
  prototype?: number;
  /** The classes and constructor functions that they are instances of, parents first. */
  classes: { site: SiteName; privates: string[] }[];
  /** For plain objects: the literals behind them. Null stands for an unknown one. Earlier releases left it out. */
  literals?: ({ module: string; offset: number } | null)[];
}

export type IntegrityLevel = 'frozen' | 'sealed' | 'closed';

/** Without `keys`, the body lists each property with its key and attributes. */
export interface PropertyLayout {
  keys?: string[];
  lock?: IntegrityLevel;
}

/** The attributes of a property, where they differ from those of an assigned one. */
export const ATTRIBUTE = { readOnly: 1, hidden: 2, fixed: 4, accessor: 8, private: 16 } as const;

/** How an anchor is reached from its parent. Those up to `function` have none. */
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

export const PATCH = {
  /** Otherwise it is only there in case the new start does not build the object. */
  hasData: 1,
  /** It is not known what start-up code had put there. */
  isUnsure: 2,
  /** Its items, entries or bytes are not as start-up code left them. */
  hasNewContents: 4,
  /** Start-up code may have drawn its keys at random. */
  hasRandomKeys: 8,
} as const;

/** Whose data some patches are. */
export interface Owner extends Place {
  /** A variable of the project, an object that a package has built for the project, or a package's own variables. */
  kind: 'variable' | 'object' | 'package';
  name: string;
  module: string;
  /** How many objects it holds, or -1 if the snapshot has no data of its. */
  size: number;
}

export interface SnapshotManifest {
  families: ObjectKind[];
  layouts: PropertyLayout[];
  owners: Owner[];
  /** The first node of each patch. Its other nodes follow it. */
  patches: number[];
  nodes: number;
  /** What has been left out. */
  findings: Finding[];
  ended?: EndedEffects[];
}

/** The timers or listeners that start-up code had set with one callback, some of which are over. */
export interface EndedEffects {
  callback: SiteName;
  kind: 'timer' | 'listener';
  /** For each, in the order of their making. */
  fates: ('waiting' | 'fired' | 'removed')[];
}

/** Where the bytes of a snapshot come from. It fills the whole array, or throws. */
export interface ByteSource {
  read(into: Uint8Array): void;
}
