// What the code for handovers, checkpoints and shadows needs to know of the process that it runs in.
import type { Abilities, LiveThread } from '../host/control/thread.js';
import type { DurableService, Service } from '../model/handover.js';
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

/** This process, in its role of running a service's program. */
export interface HandoverHost<OwnService extends Service = Service> {
  launchInfo: LaunchInfo;
  service: OwnService;
  thread: LiveThread;
  abilities: Abilities;
  /** Absent in the process that the user started, which becomes the supervisor at its first handover. */
  link?: SupervisorLink;
  /** Called once the program has moved to another process. */
  onHandedOver?(): void;
}

/** The host of a program that writes checkpoints. */
export type DurableHost = HandoverHost<DurableService>;

/** The host in a program process, which always has a supervisor. */
export type SupervisedHost<OwnService extends Service = Service> = HandoverHost<OwnService> & { link: SupervisorLink };

export function isDurable(host: HandoverHost): host is DurableHost {
  return host.service.state !== undefined;
}
