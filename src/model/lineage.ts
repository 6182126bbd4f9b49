// A module's history across updates, as far as the planner needs it.

/** What the planner must remember about a module between updates. The process only stores it. */
export interface Lineage {
  /** The store key of the script that the module was loaded with. */
  origin: string;
  /** The stable id of each site and start-up statement of the running script, in outline order. */
  ids: number[];
  nextId: number;
  /**
   * The stable id of each object literal whose objects the program stores, by its offset in the running script. It is
   * left out as long as the module runs the script that it was loaded with.
   */
  literals?: Record<string, string> | undefined;
  /** Top-level names that the module was loaded with. Every other name lives on its scope object. */
  native: string[];
  /** The variables of the script as first loaded that the module still uses, or could use again. */
  attached: string[];
  /** The variables whose values are stored on the module's scope object, such as those that an update has added. */
  stored: string[];
  /** For each import and export that still works as Node linked it at load time: the `Linker.keyOf` of its source. */
  imports: Record<string, string>;
  exports: Record<string, string>;
  /** Whether importers get a generated module in its place. See `Facade` in `loader.ts`. */
  hasFacade: boolean;
  /** For each function, the variables that its closures can reach, whichever version created them. */
  exposed: Record<number, string[]>;
  /** For each function, the forms that its live objects were compiled in. */
  forms: Record<number, FunctionForm[]>;
  /**
   * For each class: the private names that all its live copies have, and whether any copy declares private instance
   * members.
   */
  privates: Record<number, { common: string[]; any: boolean }>;
}

export function loadedLiteralId(offset: number): string {
  return `at${offset}`;
}

/** The traits that a function object keeps for life, whichever version's code it runs. */
export interface FunctionForm {
  kind: string;
  async: boolean;
  generator: boolean;
  /** The code of the parameter list, if it has patterns that run before the function can forward the call. */
  fixed?: string;
  passesThis: boolean;
  passesSelf: boolean;
  /** For the constructor of a class with private names: whether the class has a parent. */
  derived?: boolean;
}
