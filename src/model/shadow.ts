// What a live program records for its shadow, and what the shadow says.
import type { Finding, FindingPolicy } from './findings/finding.js';
import type { LaunchCommand, Likeness } from './handover.js';
import type { ProgramRecord } from './messages.js';
import type { RestorePlan } from './restore.js';

export interface RecordRequest {
  type: 'record';
  /** Where the snapshot is to go. */
  file: string;
  /** The functions whose results are recorded too. */
  functions: string[];
  maxHold: number;
}

export interface HttpRequest {
  method: string;
  url: string;
  version: string;
  /** Names and values in turn. */
  headers: string[];
  address?: string | undefined;
  isEncrypted: boolean;
  /** Which of the program's listeners it has come to. */
  listener: number;
}

export interface HttpReply {
  /** The status line and the headers. */
  head: string;
  /** Base64, like all bytes here. Of a long one, only the start. */
  body: string;
  digest: string;
}

/** In the order in which they have happened. `id` is the request that each belongs to. */
export type RecordedEvent = { id: number } & (
  | { type: 'request'; request: HttpRequest }
  /** None at its end. */
  | { type: 'body'; bytes?: string }
  /** The outcome of a call. One that `isLate` has come in a turn of its own. */
  | { type: 'outcome'; key: string; outcome: string; isLate: boolean }
  /** None if the client has gone. */
  | { type: 'reply'; reply?: HttpReply }
);

export type Recording =
  /** The snapshot has been written, and the recording has begun. */
  | { type: 'recording'; launch: LaunchCommand; likeness: Likeness; findings: Finding[] }
  /** With `isCut`, nothing more comes, because the command is too far behind. */
  | { type: 'happenings'; happenings: RecordedEvent[]; isCut: boolean };

export const SHADOW = 'MOULT_SHADOW';

/** In a file that the environment names. */
export interface ShadowBrief {
  likeness: Likeness;
  restore: RestorePlan;
  entry: string;
  snapshot: string;
  functions: string[];
  policy: FindingPolicy;
}

export type ToShadow = { type: 'happenings'; happenings: RecordedEvent[] };

export type FromShadow =
  | { type: 'ready'; address: string; record: ProgramRecord; findings: Finding[] }
  /** `unreplayed` are the calls that it has made for the request, and that the live program has not. */
  | { type: 'reply'; id: number; reply: HttpReply; unreplayed: string[] }
  | { type: 'crashed'; id: number | undefined; error: string }
  /** It has been through one more batch. */
  | { type: 'fed' };
