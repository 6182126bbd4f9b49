// What a program, its agent and a report know of a fleet.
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

/** What the process that was started tells its agent. */
export interface AgentSettings {
  address: FleetAddress;
  /** The pid of that process. */
  service: number;
  keys: string[];
  signedOrders?: boolean;
  health?: string;
}

/** Holds the settings, as JSON. */
export const AGENT_SETTINGS = 'MOULT_AGENT';

/** Totals since they were first asked for. */
export interface Vitals {
  requests: number;
  errors: number;
  /** The time between samples of the event loop: its sum, and the sum of its squares. */
  loopMs: number;
  loopSquares: number;
}

export interface MemberStatus {
  id: string;
  host: string;
  name: string;
  pid: number;
  dir: string;
  node: string;
  version: number;
  /** The last package that it has taken. */
  package?: string;
  state: 'current' | 'behind' | 'on-trial' | 'silent' | 'lost';
  /** Why it cannot follow the fleet. */
  trouble?: string;
}

export interface MemberReport extends MemberStatus {
  /** From 1. */
  wave?: number;
  /** For a member that has committed: when it was heard to, and for how long it paused. */
  updatedAt?: number;
  pauseMs?: number;
  rolledBackAt?: number;
}

/** Times are milliseconds since 1970. */
export interface Wave {
  /** How many members it and the waves before it take. */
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
