// What the processes of one service say to each other.
import type { Finding, FindingPolicy } from './findings/finding.js';
import type { Folders, HistoryEntry } from './messages.js';
import type { Trust } from './package.js';
import type { Program } from './program.js';
import type { RestorePlan, SiteName } from './restore.js';

/** How to start a process of the service. */
export interface LaunchCommand {
  node: string;
  args: string[];
  cwd: string;
  env: NodeJS.ProcessEnv;
}

export interface Durability {
  file: string;
  intervalMs: number;
}

/** What `moult run` was asked for. It holds for every process of the service. */
export interface Service {
  name: string;
  state?: Durability;
  /** Set if there is to be a standby: how long the program may be silent before that takes over. */
  standbyMs?: number;
  trust?: Trust;
}

/** A service that writes checkpoints. */
export type DurableService = Service & { state: Durability };

/** How far the start-up of a running program has got, which tells when another start has caught up. */
export interface Milestones {
  listeners: number;
  /** By file: the steps that start-up code has begun, where it never ends. */
  unfinished: Record<string, number>;
  /** By file: how many callbacks of start-up code have stored something. */
  continuations: Record<string, number>;
  /** The callbacks of its waiting timers. */
  timers: SiteName[];
  /** When `performance.now()` was zero. */
  timeOrigin?: number;
}

/** What a new process needs in order to stand for one that runs. */
export interface Likeness {
  /** The paths of the modules' files that the program has written itself, and that nobody has edited since. */
  saved: string[];
  /** It loads these files, whatever the disk has by then. */
  program: Program;
  folders: Folders;
  /** What the program asked for when it opened each listener. Their descriptors follow the wire's. */
  listeners: string[];
  milestones: Milestones;
  version: number;
  history: HistoryEntry[];
}

/** The first message to a new process. */
export type NewProcessBrief = { type: 'brief'; hasParent: boolean } & (
  | { role: 'first'; service: DurableService }
  | { role: 'standby'; service: DurableService; likeness: Likeness }
  | {
      role: 'successor';
      service: Service;
      likeness: Likeness;
      restore: RestorePlan;
      policy: FindingPolicy;
      dryRun: boolean;
    }
  | { role: 'offline'; service: DurableService; policy: FindingPolicy; dryRun: boolean }
);

/** The suspended calls of one function of the project. */
export interface Suspended {
  module: string;
  site: number;
  span: string;
  count: number;
}

/** What a rollback of a handover returns to. */
export interface OldProcessState {
  node: string;
  source: string;
  package?: string;
}

export type ToNewProcess =
  | NewProcessBrief
  /** The bytes of a snapshot follow. */
  | { type: 'state' }
  | { type: 'go'; entry?: Omit<HistoryEntry, 'time' | 'version'>; departed?: OldProcessState };

export type FromNewProcess =
  | { type: 'hello'; build: string }
  /** What start-up is still waiting for. */
  | { type: 'starting'; awaited: Finding }
  | { type: 'ready'; suspended: Suspended[]; findings: Finding[] }
  | { type: 'progress'; phase: string; done: number }
  | { type: 'restored'; isRefused: boolean; findings: Finding[] }
  | { type: 'failed'; findings: Finding[] }
  | { type: 'trouble'; trouble: { code: string; message: string; hint: string } }
  | { type: 'serving' };

/** A handle goes with `listener`, `started` and `connection`. */
export type ToSupervisor =
  | { type: 'listener' }
  | { type: 'start'; launch: LaunchCommand }
  | { type: 'switched'; pid: number }
  | { type: 'connection'; listener: number }
  /** The sender has taken over, in case its predecessor cannot say so. */
  | { type: 'arrived' }
  | { type: 'standby'; launch: LaunchCommand; likeness: Likeness }
  /** With `isBusy`, moult itself may keep the next one from coming. */
  | { type: 'beat'; isBusy: boolean }
  | { type: 'signalled'; signal: NodeJS.Signals }
  | { type: 'disconnect' };

export type FromSupervisor =
  | { type: 'started'; pid: number }
  | { type: 'unstarted'; reason: string }
  | { type: 'connection'; listener: number }
  | { type: 'signal'; signal: NodeJS.Signals; sentAt: number }
  | { type: 'disconnect' };

/** Marks a process that a keeper has started. It is gone before the program runs. */
export const KEPT = 'MOULT_KEPT';
/** Descriptor 3 is Node's channel to the keeper. */
export const WIRE_FD = 4;

export const DEFAULT_CHECKPOINT_MS = 5000;
export const DEFAULT_STANDBY_MS = 5000;
