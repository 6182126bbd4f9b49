// The plan for restoring the data of one version into a fresh start of another, in a handover or from a checkpoint.
import type { Finding } from './findings/finding.js';
import type { ConstantRead } from './plan-parts/leftovers.js';
import { emptyPlan, type Plan } from './plan.js';
import type { Program } from './program.js';

/**
 * Names a function or class without moult's own ids, which differ between processes: `START-END MODULE`, with offsets
 * in its script.
 */
export type SiteName = string;

/** How the data of one version is restored into a fresh start of another. It is plain data. */
export interface RestorePlan {
  /** A plan in which only `program`, `state` and the conditions are set. Modules have the ids of a fresh start. */
  plan: Plan;
  /** The old version, renumbered with those ids. A module that the new version lacks has the id `gone:ID`. */
  before: Program;
  /** From each id of the old process to the id in `before`. */
  modules: Record<string, string>;
  /** For the scripts that have changed or gone, by their ids in `before`: the new id of each old site, by its span. */
  sites: Record<string, Record<string, number>>;
  /** For the scripts that have changed, by the same ids: the new id of each literal that remains, by its old offset. */
  literals: Record<string, Record<string, string>>;
  /** For a removed variable, as `MODULE#NAME`: an added one that may be the same. */
  lookalikes: Record<string, string>;
  /** The minified scripts whose short names have been reassigned. */
  shuffled: string[];
  isRollback: boolean;
  /** For the old process of a handover: what the data may hold that the new version outdates. */
  outdated?: Pick<Plan, 'leftovers' | 'inputs'> | undefined;
  /** For its new process. */
  constantChecks?: ConstantCheck[];
}

/** A finding that holds if the constant is no longer as `print` describes it. */
export interface ConstantCheck {
  module: string;
  read: ConstantRead;
  print: string;
  finding: Finding;
}

export function siteName(module: string, [start, end]: [number, number]): SiteName {
  return `${start}-${end} ${module}`;
}

export function splitSite(name: SiteName): { span: string; module: string } {
  const at = name.indexOf(' ');
  return { span: name.slice(0, at), module: name.slice(at + 1) };
}

/** The plan for a start of the very same files. `program` is `old` with the ids of that start, in the same order. */
export function samePlan(old: Program, program: Program): RestorePlan {
  return {
    plan: emptyPlan(program, { dir: program.dir, files: [], gone: [] }),
    before: program,
    modules: Object.fromEntries(old.files.map(({ id }, index) => [id, program.files[index].id])),
    sites: {},
    literals: {},
    lookalikes: {},
    shuffled: [],
    isRollback: false,
  };
}
