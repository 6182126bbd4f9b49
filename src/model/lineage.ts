/** What the planner must remember about a module between updates. The process stores it unread. */
export interface Lineage {
  /** The store key of the script that the module was loaded with. */
  origin: string;
  /** The stable id of each site and start-up statement of the running script, in outline order. */
  ids: number[];
  nextId: number;
  /**
   * The stable id of each stored literal, by its offset in the running script. Left out while that is the loaded one.
   */
  literals?: Record<string, string> | undefined;
  /** Top-level names that the module was loaded with. Every other name lives on its scope object. */
  native: string[];
  /** The loaded variables that are still in use or could be again. */
  attached: string[];
  /** The variables that its scope object stores. */
  stored: string[];
  /** For each import and export that Node's own link still serves, where it leads. */
  imports: Record<string, string>;
  exports: Record<string, string>;
  /** Whether it is imported through a facade. */
  hasFacade: boolean;
  /** For each function, the variables that closures from every one of its versions can reach. */
  exposed: Record<number, string[]>;
  /** For each function, the forms that its live objects were compiled in. */
  forms: Record<number, FunctionForm[]>;
  /** For each class, the private names that all of its copies have, and whether any has had some of its own making. */
  privates: Record<number, { common: string[]; any: boolean }>;
}

export function loadedLiteralId(offset: number): string {
  return `at${offset}`;
}

/** What a function object fixes for good, whichever version it forwards to. */
export interface FunctionForm {
  kind: string;
  async: boolean;
  generator: boolean;
  /** The parameter list, if the guard cannot get ahead of it. */
  fixed?: string;
  passesThis: boolean;
  passesSelf: boolean;
  /** For the constructor of a class with private names: whether the class has a parent. */
  derived?: boolean;
}
