// The part of a plan that migrates live objects and variables. A "shape" is the set of fields that a class, constructor
// function or object literal gives its objects.
import type { Place } from '../findings/finding.js';
import type { ExportSource, Piece } from '../plan.js';

/** What a value has to be. A type that cannot be checked at run time is `any`. */
export type ValueType =
  | { kind: 'any' }
  | { kind: 'union'; of: ValueType[] }
  | { kind: 'literal'; value: string | number | boolean }
  /** A result of `typeof`, or `null`. */
  | { kind: 'primitive'; name: string }
  /** `items` are the types of an array's or Set's items, or of a Map's keys and values. */
  | { kind: 'instance'; name: string; items: ValueType[] }
  /** `rest` is the type of every property of an object that serves as a table. */
  | { kind: 'record'; properties: Record<string, ValueType>; rest?: ValueType };

/** A type that a live value is checked against. */
export interface Expectation {
  type: ValueType;
  /** The type as a finding names it. */
  text: string;
}

/** A class, a constructor function, or a function with an object literal in it. */
export interface MakerSite {
  module: string;
  site: number;
  /** The top-level variable that holds it. */
  variable?: string;
}

/** Computes a new field's value for a live object. Its piece returns an object with that one property, or with none. */
export interface Initialiser {
  piece: Piece;
  /** Whether the property may need a full descriptor, as a getter does. Otherwise it is a plain value named `v`. */
  described: boolean;
  /** The function that the piece was cut from, and those of its variables that the piece sets. */
  host: number;
  locals: string[];
  /**
   * The constructor's variables that a live object has stored, each with the field that holds it. '' is the object
   * itself.
   */
  aliases: Record<string, string>;
  /**
   * - `constant`: one value serves every object.
   * - `fresh`: each object gets its own, and it makes no difference when.
   * - `derived`: it reads other fields, so it waits until they are converted.
   * - `timed`: anything else.
   */
  timing: 'constant' | 'fresh' | 'derived' | 'timed';
}

/** How one field differs between the two versions. */
export interface FieldPlan {
  /** `name`, `#name`, `[a.symbol]`, or `<table>` for a value that a WeakMap keeps for the object. */
  key: string;
  change: 'added' | 'removed' | 'changed' | 'retyped';
  owner: MakerSite;
  place: Place;
  initial?: Initialiser;
  /** Set if no initialiser could be cut out of the new code: the reason. */
  lost?: string;
  /** The old initial value as source text, if it is made of literals. */
  constant?: string;
  /**
   * When live objects get a changed field's new initial value: `always` if nothing assigns to the field later, and
   * `empty` for a container, which gets it only if it is still as it was made. If unset, objects keep their values.
   */
  refreshes?: 'always' | 'empty';
  /** For a removed field: an added one that may be the same under another name. */
  successor?: string;
  /** What the new initialiser gives, and what the new declaration asks for. */
  gives?: Expectation;
  expects?: Expectation;
}

/** What one migration does to one shape. */
export interface MigrationRound {
  /** An index into `StatePlan.migrations`, or -1 for changes that need no migration. */
  migration: number;
  renames: [from: string, to: string][];
  /** The key of the shape's converter in the migration's `classes`. */
  converter?: string;
}

/** How to tell the objects of one literal or type from other plain objects. */
export interface Pattern {
  keys: string[];
  /** For a type: all the keys that such an object may have, including the optional ones. */
  extras?: string[];
  /** For a literal: the id that its objects are marked with. */
  literal?: string;
  /** A method of the literal. Its closure gives access to the variables of the call that created the object. */
  signature?: { key: string; site: number } | undefined;
}

/** What an update does to the live objects of one class, constructor function, literal or type. */
export interface ShapePlan extends MakerSite {
  kind: 'class' | 'function' | 'literal';
  /** As a migration names it: `src/user.ts#User`. */
  name: string;
  title: string;
  place: Place;
  project: boolean;
  /** The id of the function that creates the objects. If it has never run, there are none. */
  constructorSite?: number;
  /** Whether the constructor has counted every object, because none can be created without it. */
  counted: boolean;
  /** The old fields. */
  keys: string[];
  fields: FieldPlan[];
  rounds: MigrationRound[];
  pattern?: Pattern;
  /** Whether the new version lacks the class, function or literal. */
  gone?: boolean;
  /** The class that its objects move to. */
  becomes?: MakerSite;
  /** For a rollback: the keys of the converters that made these objects, and have no `down`. */
  restores?: string[];
  /**
   * Set if objects are converted after the commit: `unseen` if the program cannot notice the delay, and `asked` if the
   * migration has `lazy: true`.
   */
  lazy?: 'unseen' | 'asked';
  hasNewInvariants?: boolean;
  /** The top-level names that have to be up to date before its objects are converted. */
  waitsFor: string[];
}

export interface VariableName {
  module: string;
  name: string;
}

/** A top-level variable that a migration converts or renames, or whose type is checked. */
export interface VariablePlan {
  from: VariableName;
  to: VariableName;
  place: Place;
  converters: { migration: number; key: string }[];
  /** False if its value is only checked. */
  migrates: boolean;
  restores?: boolean;
  expects?: Expectation;
}

/** The keys of a migration's converters. */
export interface Converters {
  classes: string[];
  variables: string[];
}

/** What the planner reads from a migration's text, without running it. */
export interface MigrationOutline extends Converters {
  name: string;
  place: Place;
  /** Where each key is written. */
  places: Record<string, Place>;
  renames: [from: string, to: string][];
  callShims: string[];
  /** A script that evaluates to its `when` function. */
  when?: string;
  lazy: boolean;
  /** Whether a converter may use `next` other than to read and write its fields, as by passing it to a function. */
  handsOutDrafts: boolean;
  /** Whether a converter may use a symbol as a key. */
  computesKeys: boolean;
  down: Converters;
}

export interface MigrationPlan extends MigrationOutline {
  /** Its module and its default export. Absent in a rollback that reuses what the update loaded. */
  source?: { id: string; origin: ExportSource };
}

export interface StatePlan {
  shapes: ShapePlan[];
  /** The classes that converters may move objects to, with all of their fields as added. */
  targets: ShapePlan[];
  variables: VariablePlan[];
  migrations: MigrationPlan[];
  /** The fields of lazy migrations. Code that uses one is compiled to convert the object first. */
  watched: string[];
  /** The modules whose invariants are to be tested. */
  guarded: string[];
}

/** What the planner must know to undo an update's migrations. */
export interface Migrated {
  migrations: MigrationOutline[];
  targets: string[];
}

/** How far one lazy migration has got. */
export interface Settling {
  shapes: string[];
  converted: number;
  /** How many objects were ever made, if that is known. Those that are garbage need no converting. */
  atMost?: number;
  /**
   * `unconfirmed`: every object that the sweep reached is converted, and only a search of the heap can tell that none
   * is hidden.
   */
  state: 'sweeping' | 'unconfirmed' | 'done';
  /** How many objects could not be converted, and the first reason. */
  failed: number;
  failure?: string;
}
