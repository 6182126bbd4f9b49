import type { Abilities, LiveThread } from '../host/control/thread.js';
import type { Service } from '../model/handover.js';
import type { SupervisorLink } from './supervisor-link.js';

/** How this process was started, before the program could change any of it. */
export interface LaunchInfo {
  /** Whether the `moult` command runs the program, and not `--import moult/register`. */
  isCommand: boolean;
  execArgv: string[];
  /** The script that Node was to run, and its arguments. */
  argv: string[];
  cwd: string;
  env: NodeJS.ProcessEnv;
  /** The program may replace these. */
  kill: typeof process.kill;
  exit: (code: number) => never;
}

/** This process as the one that runs the program of a service. */
export interface HandoverHost {
  origin: LaunchInfo;
  service: Service;
  member: LiveThread;
  abilities: Abilities;
  /** None in the process that was started, until it hands over and becomes the keeper. */
  link?: SupervisorLink;
  /** Hears that the program has left this process. */
  onDeparture?(): void;
}
