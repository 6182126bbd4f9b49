// The helper process that plans one update or rollback for a process of a rehearsal, which blocks meanwhile.
import { Wire } from '../ipc/blocking-wire.js';
import { wireToParent } from '../ipc/helper-link.js';
import type { RollbackPoint } from '../model/messages.js';
import type { RunningProgram } from '../model/program.js';
import { followProgram } from '../plan/graph/graph.js';
import { rollbackTarget } from '../plan/graph/rollback-target.js';
import { type Proposal, propose } from '../plan/proposal.js';
import { get } from '../store/contents.js';

export interface PlanQuestion {
  type: 'plan';
  running: RunningProgram;
  /** Set for a rollback. */
  past?: RollbackPoint;
}

export interface PlanAnswer {
  type: 'planned';
  proposal: Proposal;
}

const { running, past } = new Wire<PlanQuestion, never>(0).receive();
const target = (): ReturnType<typeof followProgram> =>
  past ? { program: rollbackTarget(running, past, get), findings: [] } : followProgram(running, running.dir);

const proposal = propose(running, target, { past: past?.program, live: true });
wireToParent<never, PlanAnswer>().send({ type: 'planned', proposal });
