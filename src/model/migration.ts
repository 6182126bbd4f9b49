// The format of a migration. docs/migrations.md explains it.

/** A class to move an object to, or its name, such as `src/user.ts#Admin`. */
export type TargetClass = (abstract new (...args: any[]) => unknown) | string;

/** `old` is the object as it was, and must not be written to. `next` is a draft of what it becomes. */
export type Converter<Old = any, Next = any> = (old: Readonly<Old>, next: Next) => TargetClass | void;

/** The live program. Names have the form `src/pool.ts#Socket`. */
export interface LiveState {
  variable<T = any>(name: string): T;
  /** Every live object of the class and its subclasses. */
  instances<T = any>(name: string): T[];
}

/** The old and the new type of each thing that a migration converts, by its name. */
export type Shapes = Record<string, { old: any; next: any }>;

export interface Migration<Classes extends Shapes = Shapes, Variables extends Shapes = Shapes> {
  /** From an old name to a new one: a file, `FILE#Class`, `FILE#Class.field` or `FILE#variable`. */
  renames?: Record<string, string>;
  classes?: { [Name in keyof Classes]?: Converter<Classes[Name]['old'], Classes[Name]['next']> };
  variables?: { [Name in keyof Variables]?: (old: Variables[Name]['old']) => Variables[Name]['next'] };
  /**
   * Holds the update back until it is true of the running version. The function may use nothing that the file imports.
   */
  when?(state: LiveState): boolean;
  /** By function whose signature changes: a shim that gets the new function and an old caller's arguments. */
  callShims?: Record<string, (next: (...args: any[]) => any, ...args: any[]) => unknown>;
  /** Another name for `callShims`. */
  adaptors?: Record<string, (next: (...args: any[]) => any, ...args: any[]) => unknown>;
  /** Runs last, on the new version. */
  repair?(state: LiveState): void;
  /** Converts each object on its first use. Only for converters that read nothing but `old`, and do not throw. */
  lazy?: boolean;
  /** The converters of a rollback. Renames are taken back without them. */
  down?: {
    classes?: { [Name in keyof Classes]?: Converter<Classes[Name]['next'], Classes[Name]['old']> };
    variables?: { [Name in keyof Variables]?: (old: Variables[Name]['next']) => Variables[Name]['old'] };
  };
}
