// What `moult rehearse` and the processes of one run say to each other, through files.
import type { Finding, FindingPolicy } from './findings/finding.js';

/** The variable of the environment that has the path of the script. */
export const REHEARSAL = 'MOULT_REHEARSAL';

/** The functions whose calls set one opportunity apart from the next. */
export interface WatchedCode {
  /** By the name of the module. */
  sites: Record<string, number[] | 'all'>;
  wholeProject: boolean;
}

export interface UpdateMoment {
  /** Tells a process of the run from the others. */
  process: string;
  /** How many turns with watched code have gone before. */
  index?: number;
  /** Or else: what the clients are doing. */
  operations?: string;
}

export interface RunScript {
  /** The folder that the run has to itself, its project folder, and where the two versions are kept. */
  home: string;
  dir: string;
  versions: { old: string; next: string };
  /** The files that the command names, which count as tests. */
  tests: string[];
  /** Set if the run starts on the old version, and so may be updated. */
  watched?: WatchedCode;
  /** With `isRoundTrip`, each opportunity up to these is taken, and taken back. */
  targets: UpdateMoment[];
  isRoundTrip: boolean;
  policy: FindingPolicy;
  /** For `moult migration suggest`. */
  probes?: FixProbe[];
}

/** A statement that a fix adds. It has been replaced with a mark on the object, or the entry, that it was to change. */
export interface FixProbe {
  id: string;
  /** The fields that lead from an object of the class to what is assigned, or to the container. */
  path: string[];
  isRemoval: boolean;
  /** The `FILE#NAME` of that class, or of the variable that is the container or holds the objects. A first run finds it. */
  source?: string;
}

/** What is alive in a process, by a description of its kind. */
export type ResourceCounts = Record<string, number>;

export type RehearsalEvent = { process: string } & (
  | { type: 'joined'; pid: number }
  /** `turns` have passed since the one before. */
  | ({ type: 'opportunity'; after: string | undefined; turns: number } & Omit<UpdateMoment, 'process'>)
  | { type: 'updated'; index: number; wasDeferred: boolean }
  | { type: 'refused'; index: number; findings: Finding[] }
  | { type: 'census'; census: ResourceCounts; isFinal: boolean; turns: number }
  | { type: 'ensured' }
  | { type: 'marked'; probe: string; source: string }
  | { type: 'samples'; probe: string; samples: ObjectSample[] }
);

/** One object, or one entry of a container, at one moment. Each fact is an expression with its value. */
export interface ObjectSample {
  isMarked: boolean;
  facts: Record<string, string | number | boolean | null>;
}
