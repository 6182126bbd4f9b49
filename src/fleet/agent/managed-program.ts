// The interface through which an agent inspects and updates its program.
import type { Finding } from '../../model/findings/finding.js';
import type { Report, ChangedSource } from '../../model/report.js';
import type { Admission } from '../../package/admission.js';
import type { OrderTerms } from '../broker/records.js';
import type { HealthSample } from './soak.js';

export interface ProgramStatus {
  pid: number;
  node: string;
  processes: string[];
  /** The id of the update package that its last update applied, or else of the last one applied to its folder. */
  package?: string;
  /** Missing if the program does not answer. */
  answer?: { version: number; sample: HealthSample };
}

/** A task that an agent performs on its program. `prepare` is a dry run of `apply`. */
export type AgentTask = { package: string; terms: OrderTerms } & (
  | { act: 'prepare' | 'apply'; file: Uint8Array; admitted?: Admission }
  | { act: 'revert' }
);

export interface TaskResult {
  report: Report;
  /** Set after `revert`: the id of the update package that the program is back on. */
  package?: string;
  /** Set after `prepare`: the results of the checks and proofs, which `apply` reuses. */
  admitted?: Admission;
  sources?: ChangedSource[];
}

export interface ManagedProgram {
  look(): Promise<ProgramStatus>;
  /** Never rejects. */
  perform(task: AgentTask): Promise<TaskResult>;
  checkHealth(): Promise<Finding | undefined>;
}

export const refusedWith = (finding: Finding): TaskResult => ({
  report: { outcome: 'refused', strategy: 'in-place', version: 0, pauseMs: 0, changes: [], findings: [finding] },
});
