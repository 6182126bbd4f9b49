// What the code that drives an update is given: the user's settings, and a function that makes the plan.
import type { ProgramQuery } from '../client/find.js';
import type { FindingPolicy } from '../model/findings/finding.js';
import type { CommitRequest, ProgramDescription } from '../model/messages.js';
import type { Plan } from '../model/plan.js';
import type { PastProgram, Program } from '../model/program.js';
import type { Strategy } from '../model/report.js';
import type { Proposal } from '../plan/proposal.js';

/** What updates, rollbacks and update packages have in common. Most fields are the command's flags. */
export interface UpdateSettings extends FindingPolicy, ProgramQuery {
  dryRun: boolean;
  strategy?: Strategy | 'auto';
  /** The path of the Node to hand over to. */
  node?: string;
  connections?: 'close' | 'refuse';
  /** Called with each plan, and the version that it starts from. */
  onPlan?(running: Program, plan: Plan | undefined): void;
}

/** A plan, with the folders that the program's code comes from afterwards. */
export interface PlannedUpdate extends Proposal, Pick<CommitRequest, 'folders' | 'receipt' | 'pinned'> {
  /** For a rollback by handover: the version to start, the migrations to take back, and the Node that it ran on. */
  target?: Program;
  leftBy?: PastProgram['leftBy'];
  node?: string;
}

/** Called again if the program loads a module meanwhile, and once for each worker that runs other modules. */
export type UpdatePlanner = (description: ProgramDescription) => PlannedUpdate | Promise<PlannedUpdate>;
