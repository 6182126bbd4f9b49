// The settings, statuses and reports of a fleet. A member is one program of the fleet, together with its workers.
import type { Report } from './report.js';

/** A fleet's URL, taken apart. Paths are absolute. */
export interface FleetAddress {
  name: string;
  servers: string[];
  user?: string;
  pass?: string;
  creds?: string;
  nkey?: string;
  tls?: { caFile?: string; certFile?: string; keyFile?: string };
  replicas: number;
}

/** What a program tells its agent. */
export interface AgentSettings {
  address: FleetAddress;
  /** The pid of the process that the user started, which is the agent's parent. */
  service: number;
  keys: string[];
  signedOrders?: boolean;
  health?: string;
}

/** The environment variable that holds the `AgentSettings`, as JSON. */
export const AGENT_SETTINGS = 'MOULT_AGENT';

/** A process's health counters: totals since an agent first asked for them. */
export interface Vitals {
  requests: number;
  errors: number;
  /** The sum of the intervals between samples of the event loop, and the sum of their squares. */
  loopMs: number;
  loopSquares: number;
}

/** One line of `moult status --fleet`. */
export interface MemberStatus {
  id: string;
  host: string;
  name: string;
  pid: number;
  dir: string;
  node: string;
  version: number;
  /** The last update package that it has applied. */
  package?: string;
  state: 'current' | 'behind' | 'on-trial' | 'silent' | 'lost';
  /** Why the member cannot move to the version that the fleet runs. */
  trouble?: string;
}

export interface MemberReport extends MemberStatus {
  /** The number of the member's wave, counting from 1. */
  wave?: number;
  /** For a member that has committed: when the command heard of that, and how long the member paused. */
  updatedAt?: number;
  pauseMs?: number;
  rolledBackAt?: number;
}

/** A group of members that commit together. Times are milliseconds since 1970. */
export interface Wave {
  /** How many members have the update once this wave is over. */
  reach: number;
  startedAt: number;
  committedAt?: number;
  endedAt?: number;
}

export interface FleetReport extends Report {
  fleet: string;
  members: MemberReport[];
  waves: Wave[];
  startedAt: number;
  preparedAt?: number;
  haltedAt?: number;
  endedAt: number;
  resumed?: true;
}

export const DEFAULT_WAVES = '1,10%,100%';
export const DEFAULT_SOAK = { ms: 5000, maxErrors: 1, maxDelay: 20 };

export const membersOnPackage = ({ members, package: id }: FleetReport): MemberReport[] =>
  members.filter((member) => id !== undefined && member.package === id);

export const sizeOfWave = (waves: Wave[], index: number): number => waves[index].reach - (waves[index - 1]?.reach ?? 0);
