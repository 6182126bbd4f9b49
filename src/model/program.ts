// One version of a program: its files, and how they import each other.
import type { ChangedInput, ProgramInput } from './plan-parts/inputs.js';
import type { Lineage } from './lineage.js';
import type { Migrated } from './plan-parts/shapes.js';
import type { Outdated } from './plan-parts/timing.js';

export type ModuleFormat = 'module' | 'commonjs' | 'json' | 'addon';

/** Whether a specifier is resolved by `import` or by `require`. The two can give different files. */
export type LinkKind = 'import' | 'require';

/** A specifier as one module asks for it, such as `require:./util`. */
export type LinkKey = `${LinkKind}:${string}`;

/** One file of one version of a program. */
export interface ModuleFile {
  /** Names the module for the life of the process, wherever its file moves. */
  id: string;
  /** The real path in this version. */
  path: string;
  /** `src/app.ts` in the project, `ws/lib/sender.js` in a package. For people and for migrations. */
  name: string;
  format: ModuleFormat;
  /** False for files inside node_modules. */
  project: boolean;
  /** The store key of the text as written. For an addon, only the hash of its bytes. */
  hash: string;
  /** The store key of the JavaScript that runs. It differs from `hash` only for TypeScript. */
  script: string;
  /** The store key of the source map from `script` to the text as written. */
  scriptMap?: string;
  /** The store key of the source map that a build has left with a file of the project. Its sources are URLs. */
  builtMap?: string;
  /** Whether another module hook wraps it, and gives importers copies of its exports. */
  wrapped?: boolean;
  /** Where each specifier leads: a module's id, or `node:NAME` for a built-in. */
  links: Partial<Record<LinkKey, string>>;
  /** Set if the file runs without instrumentation: the reason. */
  opaque?: string;
  /** Set for the entry, and for a module whose importer is unknown. */
  root?: boolean;
  /** The root that the program was started with. */
  entry?: boolean;
  /** The query and fragment of the URL that it was imported by, which make it a module of its own. */
  query?: string;
  /** Set for a migration, or a module that only migrations import. It is part of the program for one update. */
  transient?: boolean;
}

/** The settings of Node, besides its conditions, that decide which file a specifier means and how it runs. */
export interface ResolveSettings {
  preservesSymlinks: boolean;
  defaultsToModule: boolean;
  /** Where `require` looks last, as NODE_PATH says. */
  globalPaths: string[];
}

/** A module's file that the program itself has written to since loading it. */
export interface Saved {
  /** Whether someone else has changed it after that. */
  isEdited: boolean;
  /** The hash of what the program last wrote. If the file is edited, the store has that text. */
  hash: string;
}

/** The store keys of a JSON module's earlier texts. */
export interface JsonBase {
  loaded: string;
  /** What the program last wrote to the file. It is set if the new text is an edit of that. */
  saved?: string;
}

/** One version of a program. */
export interface Program {
  /** The project folder. */
  dir: string;
  files: ModuleFile[];
  /** The export conditions that Node was given with `--conditions`. */
  conditions?: string[];
  lookup?: ResolveSettings;
  /** Whether its scripts check their contracts. */
  checksContracts?: true;
  /** Set when no entry is known, so that every source file of the project is a root. */
  everyFile?: boolean;
  /** The store key of each of the project's TypeScript files, by name. Those that hold only types are no modules. */
  typed?: Record<string, string>;
  /** The names of the migrations that count as done. */
  migrated?: string[];
  /** Only in the new version of an update: the earlier texts of each JSON module that changes, by id. */
  jsonBases?: Record<string, JsonBase>;
}

/** What a process tells the planner about itself. */
export interface RunningProgram extends Program {
  /** The modules that have run. Undefined when that is not known, and all are taken to have. */
  loaded?: string[];
  /** Only for modules that an update has touched. */
  lineages: Record<string, Lineage>;
  /** Modules that an update dropped. They are still in memory, and a later version may use them again. */
  dormant: ModuleFile[];
  /** For each module, the modules whose functions its start-up code called, with those functions' sites. */
  startUpCalls: Record<string, Record<string, number[]>>;
  /** The fields that a lazy migration has yet to convert. New code that uses one has to convert the object first. */
  watched?: string[];
  outdated?: Outdated[];
  /** By module id. */
  saved?: Record<string, Saved>;
  /** The other files that the program has read. `hasMoreInputs` is set if there were too many to follow. */
  inputs?: ProgramInput[];
  hasMoreInputs?: boolean;
}

/** A version that the process has left, kept for `moult rollback`. */
export interface PastProgram extends Program {
  lineages: Record<string, Lineage>;
  /** The migrations of the update that replaced this version. */
  leftBy?: Migrated;
  /** The inputs that this update changed. */
  changedInputs?: ChangedInput[];
}
