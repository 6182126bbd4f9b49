// The options and the error of `moult/api`. docs/api.md is their reference. Nothing here may need Node's own types.
import type { Caller } from '../client/caller.js';
import type { ErrorCode } from '../client/failure.js';

/** Milliseconds, or a text with a unit, such as `'30s'` or `'5m'`. */
type Time = number | string;
/** Bytes, or a text with a unit, such as `'64MB'` or `'2GiB'`. */
type Size = number | string;

interface ProgramChoice extends Caller {
  /** The name or pid of the program. By default, the program whose project holds `cwd`. */
  name?: string | number | undefined;
  /** How long the program may take to answer. Default 10 s. */
  answerTimeout?: Time | undefined;
}

interface ReportChoices {
  /** Refuse on warnings too. */
  strict?: boolean | undefined;
  /** The codes of findings to override. They are checked at run time, since they often come from a user. */
  accept?: readonly string[] | undefined;
  /** Also write the report to this file, as one self-contained page. */
  html?: string | undefined;
}

interface CommitChoices extends ReportChoices {
  /** Say what would happen, and change nothing. */
  dryRun?: boolean | undefined;
  /** How long to wait for a safe moment. Default 30 s. */
  timeout?: Time | undefined;
  /** How long a new request may be held meanwhile. Default 2 s. */
  maxHold?: Time | undefined;
  /** Refuse if the program is likely to be paused for longer. */
  maxPause?: Time | undefined;
  /** What a handover does if a connection cannot move. Default `close`. */
  connections?: 'close' | 'refuse' | undefined;
}

interface StrategyChoice {
  /** In place (the default), by a new process, or whichever works. */
  strategy?: 'in-place' | 'handover' | 'auto' | undefined;
}

interface FleetChoice extends Caller {
  /** The fleet, as `nats://HOST:PORT/NAME`, or `true` for the one in `$MOULT_FLEET`. */
  fleet: string | true;
  name?: undefined;
  answerTimeout?: Time | undefined;
}

export interface UpdateOptions extends ProgramChoice, CommitChoices, StrategyChoice {
  /** Another release folder to move to. */
  to?: string | undefined;
  /** Refuse unless the contracts, converters and policies that the update touches are proved. */
  verify?: boolean | undefined;
  /** First feed the live requests to an updated copy for so long, and compare its replies. */
  shadow?: Time | undefined;
  /** Differences to ignore: `header:NAME`, `json:PATH` or `METHOD /PATH`. */
  shadowIgnore?: readonly string[] | undefined;
  /** Functions, as `FILE#NAME`, that the copy does not run but gets the results of. */
  shadowRecord?: readonly string[] | undefined;
  /** Hand over to this Node. */
  node?: string | undefined;
}

export interface RollbackOptions extends ProgramChoice, CommitChoices {
  fleet?: undefined;
}

export interface FleetRollbackOptions extends FleetChoice, CommitChoices {
  /** The file of the private key that signs the order. */
  key?: string | undefined;
  /** Refuse unless this is the id of the update package that would be rolled back. */
  package?: string | undefined;
}

export interface ApplyOptions extends ProgramChoice, CommitChoices, StrategyChoice {
  /** The update package that `moult pack` wrote. */
  file: string;
  /** Refuse if the migration may take more memory. */
  maxMemory?: Size | undefined;
  /** How long the proofs may take. Default 5 minutes. */
  checkTimeout?: Time | undefined;
  /** How much memory the proofs may take. Default 1 GB. */
  checkMemory?: Size | undefined;
}

export interface PlanOptions extends Caller, ReportChoices {
  /** The folder of the old version. */
  from: string;
  /** The folder of the new version. */
  to: string;
  /** The entry, inside `from`. By default every source file counts. */
  entry?: string | undefined;
  /** Adds `passes` to the report: each decision of the planner, with its reason. */
  explain?: boolean | undefined;
}

export interface StatusOptions extends ProgramChoice {
  /** The name or pid of the program. By default, all of the user's programs are listed. */
  name?: string | number | undefined;
  fleet?: undefined;
}

export interface FleetStatusOptions extends FleetChoice {}

export interface CheckpointOptions extends ProgramChoice {}

/** What a call throws when there is no result. A refused update is a result, and no error. */
export interface MoultError extends Error {
  code: ErrorCode;
  /** What to do next. */
  hint: string;
  /** Further lines, such as the programs to choose from. */
  details: string[];
}
