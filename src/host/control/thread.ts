// What handovers, checkpoints and rehearsals can use of an updatable thread, and what they add to it.
import type { Address } from '../../ipc/address.js';
import type { Finding } from '../../model/findings/finding.js';
import type { Folders, HandoverRequest, ProgramRecord, UpdateKind, CommitVerdict } from '../../model/messages.js';
import type { RunningProgram } from '../../model/program.js';
import type { Checkpoint } from '../../model/report.js';
import type { RecordRequest } from '../../model/shadow.js';
import type { Events } from '../observe/events.js';
import type { WorkerTree } from '../workers/worker-tree.js';
import type { Client } from './control.js';
import type { History } from './history.js';

export type UpdateResult = Omit<CommitVerdict, 'version'>;

/** Nothing was changed, and the command may try again. */
export interface Retry {
  waitedFor?: Finding[];
}

/** A main thread or a worker that moult can update. */
export interface LiveThread {
  address: Address;
  record: ProgramRecord;
  workerTree: WorkerTree;
  history: History;
  events: Events;
  folders(): Folders;
  describe(): RunningProgram;
  /** Lets commands find this process. */
  publish(): void;
}

/** One `handover` request, with its connection. */
export interface HandoverJob extends HandoverRequest {
  kind: UpdateKind;
  dryRun: boolean;
  client: Client;
  /** Whether the program still has the modules that the plan was made for. */
  isCurrent(): boolean;
}

/** What a program's main thread can do besides updates in place. */
export interface Abilities {
  handOver(job: HandoverJob): Promise<UpdateResult | Retry>;
  /** Records requests for a shadow, until the command stops it. */
  record(request: RecordRequest, client: Client): Promise<void>;
  checkpoint?(): Promise<Checkpoint | string>;
  /**
   * Wraps the handling of a command's request, which may pause the program, so that a standby does not take over
   * meanwhile.
   */
  attend?(work: () => Promise<void>): Promise<void>;
  onUpdated?(): void;
}
