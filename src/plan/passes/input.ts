// What every planning pass is given: the two versions of the program, with their scripts parsed on demand.
import type { PassExplanation } from '../../model/explanation.js';
import type { PastProgram, Program, RunningProgram } from '../../model/program.js';
import { Linker } from '../link/exports.js';
import { foreignNames } from '../link/foreign-names.js';
import { calledSites } from '../link/reach.js';
import { Scripts } from '../script.js';

export interface PlannerOptions {
  /** For a rollback: the version that it returns to. */
  past?: PastProgram;
  /** False if no program is running, as in `moult plan`. The planner then predicts what the commit would find. */
  live: boolean;
  /** Called after each pass with what that pass decided. */
  explain?: (pass: PassExplanation) => void;
}

export interface PlanInput {
  running: RunningProgram;
  target: Program;
  past: PastProgram | undefined;
  live: boolean;
  /** The modules in the process, including those that an earlier update dropped. */
  before: Scripts;
  after: Scripts;
  linkers: { before: Linker; after: Linker };
  /** Whether the module has run in the process. */
  isLoaded(id: string): boolean;
  /** The modules that an earlier update dropped, and that the new version uses again. */
  returning: ReadonlySet<string>;
  /** For each module, the ids of its functions that start-up code called. */
  called: ReadonlyMap<string, number[]>;
}

export function planInput(running: RunningProgram, target: Program, { past, live }: PlannerOptions): PlanInput {
  const before = new Scripts([...running.dormant, ...running.files]);
  const after = new Scripts(target.files, before);
  const loaded = new Set(running.loaded ?? before.files.keys());
  return {
    running,
    target,
    past,
    live,
    before,
    after,
    linkers: { before: new Linker(before, foreignNames(before)), after: new Linker(after, foreignNames(after)) },
    isLoaded: (id) => loaded.has(id),
    returning: new Set(running.dormant.map(({ id }) => id).filter((id) => after.files.has(id))),
    called: calledSites(running),
  };
}

/** The name that users know a module by, such as `src/app.js` or `node:fs`. */
export function moduleName({ before, after }: PlanInput, id: string): string {
  return (after.files.get(id) ?? before.files.get(id))?.name ?? id;
}
