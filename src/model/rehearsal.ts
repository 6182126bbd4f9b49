// What `moult rehearse` and the processes of one test run tell each other, through files.
import type { Finding, FindingPolicy } from './findings/finding.js';

/** The environment variable that holds the path of the `RunScript`. */
export const REHEARSAL = 'MOULT_REHEARSAL';

/**
 * The functions that the update affects. An opportunity is a moment at which a test run can be updated. There is a new
 * one only after one of these functions has run.
 */
export interface WatchedCode {
  /** By the name of the module. */
  sites: Record<string, number[] | 'all'>;
  wholeProject: boolean;
}

/** A moment of a test run at which the update can be made. */
export interface UpdateMoment {
  /** The name of the process, which is unique within the run. */
  process: string;
  /** How many earlier turns of the event loop have run `WatchedCode`. */
  index?: number;
  /** In place of `index`: the operations that the test's clients have under way. */
  operations?: string;
}

/** Tells the processes of one test run what to do. */
export interface RunScript {
  /** The folder that the run has to itself, its project folder, and where the two versions are kept. */
  home: string;
  dir: string;
  versions: { old: string; next: string };
  /** The files that the command names, which count as tests. */
  tests: string[];
  /** Set if the run starts on the old version, and so may be updated. */
  watched?: WatchedCode;
  /** When to update. With `isRoundTrip`, the update is made and rolled back at each earlier opportunity too. */
  targets: UpdateMoment[];
  isRoundTrip: boolean;
  policy: FindingPolicy;
  /** For `moult migration suggest`. */
  probes?: FixProbe[];
}

/**
 * A statement that a fix adds, such as `this.buffer = null`. In the test run it only marks the object, or the entry,
 * that it would have changed.
 */
export interface FixProbe {
  id: string;
  /** The fields that lead from an object of the class to what is assigned, or to the container. */
  path: string[];
  isRemoval: boolean;
  /**
   * The `FILE#NAME` of that class, or of the variable that is the container or holds the objects. A first test run
   * finds it.
   */
  source?: string;
}

/** What is alive in a process, by a description of its kind. */
export type ResourceCounts = Record<string, number>;

export type RehearsalEvent = { process: string } & (
  | { type: 'joined'; pid: number }
  /** `turns` counts the turns of the event loop since the previous opportunity. */
  | ({ type: 'opportunity'; after: string | undefined; turns: number } & Omit<UpdateMoment, 'process'>)
  | { type: 'updated'; index: number; wasDeferred: boolean }
  | { type: 'refused'; index: number; findings: Finding[] }
  | { type: 'resources'; resources: ResourceCounts; isFinal: boolean; turns: number }
  | { type: 'ensured' }
  | { type: 'marked'; probe: string; source: string }
  | { type: 'samples'; probe: string; samples: ObjectSample[] }
);

/** One object, or one entry of a container, at one moment. Each fact is an expression with its value. */
export interface ObjectSample {
  isMarked: boolean;
  facts: Record<string, string | number | boolean | null>;
}
