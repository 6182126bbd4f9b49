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
  /** The package of its last update, or else the last one that its folder has had. */
  package?: string;
  /** Missing if it does not answer. */
  answer?: { version: number; sample: HealthSample };
}

/** What an agent has done to its program. `prepare` is a dry run of `apply`. */
export type AgentTask = { package: string; terms: OrderTerms } & (
  | { act: 'prepare' | 'apply'; file: Uint8Array; admitted?: Admission }
  | { act: 'revert' }
);

export interface TaskResult {
  report: Report;
  /** After `revert`: the package that it has come back to. */
  package?: string;
  /** After `prepare`. */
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
