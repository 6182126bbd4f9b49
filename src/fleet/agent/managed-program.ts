// The program that an agent looks after, as the agent sees it.
import type { Finding } from '../../model/findings/finding.js';
import type { Report, Source } from '../../model/report.js';
import type { Admission } from '../../package/admission.js';
import type { Terms } from '../broker/records.js';
import type { Sample } from './soak.js';

export interface Sighting {
  pid: number;
  node: string;
  processes: string[];
  /** The package of its last update, or else the last one that its folder has had. */
  package?: string;
  /** Missing if it does not answer. */
  answer?: { version: number; sample: Sample };
}

export type Task = { package: string; terms: Terms } & (
  | { act: 'prepare' | 'apply'; file: Uint8Array; admitted?: Admission }
  | { act: 'revert' }
);

export interface Done {
  report: Report;
  /** After `revert`: the package that it has come back to. */
  package?: string;
  /** After `prepare`. */
  admitted?: Admission;
  sources?: Source[];
}

export interface Charge {
  look(): Promise<Sighting>;
  /** Never rejects. */
  perform(task: Task): Promise<Done>;
  checkHealth(): Promise<Finding | undefined>;
}

export const refusedWith = (finding: Finding): Done => ({
  report: { outcome: 'refused', strategy: 'in-place', version: 0, pauseMs: 0, changes: [], findings: [finding] },
});
