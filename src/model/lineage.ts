/** What the planner must remember about a module between updates. The process stores it unread. */
export interface Lineage {
  /** The stable id of each site and start-up statement of the running script, in outline order. */
  ids: number[];
  nextId: number;
  /** Top-level names that the module was loaded with. Every other name lives on its scope object. */
  native: string[];
  /** Names whose loaded binding is out of date, such as an import that now leads elsewhere. */
  detached: string[];
  /** For each function, the variables that closures from every one of its versions can reach. */
  exposed: Record<number, string[]>;
  /** For each function, what its oldest live object was compiled as. */
  shells: Record<number, string[]>;
  /** For each class, the private names that it was first loaded with. */
  privates: Record<number, string[]>;
}
