// What a live program records for its shadow, and what the shadow answers.
import type { Finding, FindingPolicy } from './findings/finding.js';
import type { LaunchCommand, ProgramTemplate } from './handover.js';
import type { ProgramRecord } from './messages.js';
import type { RestorePlan } from './restore.js';

export interface RecordRequest {
  type: 'record';
  /** The path that the program is to write its snapshot to. */
  file: string;
  /** The functions whose results are recorded too. */
  functions: string[];
  maxHold: number;
}

export interface HttpRequest {
  method: string;
  url: string;
  version: string;
  /** Names and values alternate, as in `rawHeaders`. */
  headers: string[];
  address?: string | undefined;
  isEncrypted: boolean;
  /** Which of the program's listening servers received the request. */
  listener: number;
}

export interface HttpReply {
  /** The status line and the headers. */
  head: string;
  /** Base64, like all bytes in these messages. A long body is cut short, and `digest` covers all of it. */
  body: string;
  digest: string;
}

/** One thing that happened in the live program. `id` is the request that it belongs to. */
export type RecordedEvent = { id: number } & (
  | { type: 'request'; request: HttpRequest }
  /** A part of the request's body. `bytes` is absent at the end of the body. */
  | { type: 'body'; bytes?: string }
  /** The outcome of a call. `isLate` means that it came in a later turn of the event loop than the call. */
  | { type: 'outcome'; key: string; outcome: string; isLate: boolean }
  /** `reply` is absent if the client has gone. */
  | { type: 'reply'; reply?: HttpReply }
);

export type Recording =
  /** The snapshot has been written, and the recording has begun. */
  | { type: 'recording'; launch: LaunchCommand; template: ProgramTemplate; findings: Finding[] }
  /** With `isCut`, nothing more comes, because the command is too far behind. */
  | { type: 'happenings'; events: RecordedEvent[]; isCut: boolean };

/** The environment variable that holds the path of the `ShadowBrief`. */
export const SHADOW = 'MOULT_SHADOW';

/** What a shadow starts from. */
export interface ShadowBrief {
  template: ProgramTemplate;
  restore: RestorePlan;
  entry: string;
  snapshot: string;
  functions: string[];
  policy: FindingPolicy;
}

export type ToShadow = { type: 'happenings'; events: RecordedEvent[] };

export type FromShadow =
  | { type: 'ready'; address: string; record: ProgramRecord; findings: Finding[] }
  /** `unreplayed` lists the calls that the shadow made for the request, and the live program did not. */
  | { type: 'reply'; id: number; reply: HttpReply; unreplayed: string[] }
  | { type: 'crashed'; id: number | undefined; error: string }
  /** The shadow has replayed one more batch. */
  | { type: 'fed' };
