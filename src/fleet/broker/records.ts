// What the broker stores. None of it is trusted, so all is checked as it is read. docs/fleet.md has the format.
import * as v from 'valibot';
import { FINDING_CODES } from '../../model/findings/table.js';

export const FORMAT = 1;
export const ORDER_KEY = 'order';
/** How many update packages a late member can catch up through, and how many halts and recalls are remembered. */
export const MAX_CHAIN = 100;
export const MAX_MEMBERS = 10_000;

export const BEAT_MS = 2000;
/** A member counts as lost after this long without a heartbeat. */
export const SILENCE_MS = 10_000;

const Count = v.pipe(v.number(), v.safeInteger(), v.minValue(0));
const Amount = v.pipe(v.number(), v.minValue(0), v.maxValue(1e9));
const Hash = v.pipe(v.string(), v.regex(/^[\da-f]{64}$/));
const Id = v.pipe(v.string(), v.regex(/^[\da-f]{12}$/));
const Code = v.picklist(FINDING_CODES);
const list = <T extends v.GenericSchema>(item: T, most: number) => v.pipe(v.array(item), v.maxLength(most));

const Findings = v.array(
  v.object({
    code: v.fallback(Code, 'internal-error'),
    severity: v.picklist(['error', 'warning', 'note']),
    file: v.string(),
    line: Count,
    column: v.optional(Count),
    excerpt: v.optional(v.string()),
    message: v.string(),
    hint: v.string(),
  }),
);

/** The options of `moult apply` that go to the members. */
export const OrderTerms = v.object({
  strict: v.boolean(),
  accept: v.array(v.string()),
  strategy: v.optional(v.picklist(['in-place', 'handover', 'auto'])),
  connections: v.picklist(['close', 'refuse']),
  timeout: Amount,
  maxHold: Amount,
  maxPause: v.optional(Amount),
});

/**
 * One entry of the fleet's order, with its signature in `seal`. `halt` ends the rollout that has the same sequence
 * number. `recall` takes back an update package whose rollout is done.
 */
export const SignedOrder = v.object({
  act: v.picklist(['apply', 'halt', 'recall']),
  package: Hash,
  sequence: Count,
  terms: OrderTerms,
  seal: v.optional(v.object({ signer: Hash, signature: v.string() })),
});

/**
 * How long a member is watched after its commit, and by how much its error rate (in percent) and its event loop delay
 * (in ms) may rise.
 */
export const Soak = v.object({ ms: Amount, maxErrors: Amount, maxDelay: Amount });

const Rollout = v.object({
  /** The order to apply the update package. */
  mandate: SignedOrder,
  soak: Soak,
  /** The members' ids, in the sequence in which they commit. */
  members: list(Id, MAX_MEMBERS),
  /**
   * The groups of members that have been told to commit. `reach` counts the members up to and including that wave. The
   * list is empty while the members prepare.
   */
  waves: v.array(
    v.object({ reach: Count, startedAt: Count, committedAt: v.optional(Count), endedAt: v.optional(Count) }),
  ),
});

/** The one record that says what all the members of a fleet should run. */
export const Order = v.object({
  format: v.literal(FORMAT),
  /** Grows with each write. */
  sequence: Count,
  /** The id of the command that wrote this record. */
  owner: Id,
  /** The update packages whose rollouts are done, oldest first. */
  chain: list(SignedOrder, MAX_CHAIN),
  withdrawn: list(SignedOrder, MAX_CHAIN),
  /** The rollout that is under way, if any. */
  rollout: v.optional(Rollout),
});

/** How far a member has got in a rollout. `rollout` is the sequence number of that rollout's `mandate`. */
export const Turn = v.object({
  rollout: Count,
  step: v.picklist(['prepared', 'soaking', 'passed', 'unchanged', 'failed']),
  findings: Findings,
  pauseMs: v.optional(Amount),
  strategy: v.optional(v.picklist(['in-place', 'handover'])),
});

/** A member's heartbeat. */
export const Presence = v.object({
  format: v.literal(FORMAT),
  id: Id,
  host: v.string(),
  name: v.string(),
  pid: Count,
  dir: v.string(),
  node: v.string(),
  /** The fingerprints of the keys that the member trusts. */
  keys: v.array(v.string()),
  state: v.picklist(['serving', 'silent', 'ended']),
  version: Count,
  package: v.optional(Hash),
  /** The sequence number of the last order that the member has finished acting on. */
  settled: Count,
  turn: v.optional(Turn),
  /** Why the member has not caught up, or has not rolled back. */
  trouble: Findings,
});

export type OrderTerms = v.InferOutput<typeof OrderTerms>;
export type SignedOrder = v.InferOutput<typeof SignedOrder>;
export type Soak = v.InferOutput<typeof Soak>;
export type Rollout = v.InferOutput<typeof Rollout>;
export type Order = v.InferOutput<typeof Order>;
export type Turn = v.InferOutput<typeof Turn>;
export type Presence = v.InferOutput<typeof Presence>;

export function readAs<T extends v.GenericSchema>(schema: T, text: string): v.InferOutput<T> | undefined {
  try {
    return v.parse(schema, JSON.parse(text));
  } catch {
    return undefined;
  }
}
