// An input is a file other than a module, or a folder, that the program has read. It is a part of the version. Only
// hashes of its contents leave the process, and only through the control socket.

/** What the program has asked about a path: its contents, its entries, all entries below it, or whether it is there. */
export type InputKind = 'file' | 'folder' | 'tree' | 'presence';

export interface ProgramInput {
  /** The path that the program reads it by, made absolute. */
  path: string;
  /** Its path inside the project folder, in whichever release the program has read it. */
  name?: string | undefined;
  kind: InputKind;
  /** What `inputState` gave when the program read it. A file that is read on each use has none. */
  state?: string | undefined;
  /** Whether a start-up step has read it, later code has and may have kept it, or code reads it whenever it is needed. */
  use: 'start-up' | 'once' | 'each-use';
  /** The modules with the steps that have read it. */
  modules: string[];
  isRelative?: boolean | undefined;
  /** The packages that have read it after start-up. There are none if the project's own code has. */
  readBy?: string[] | undefined;
  /** For a `.env` file: a hash of the value of each variable that it has set. */
  env?: Record<string, string> | undefined;
}

/** An input that differs in the version to move to. */
export interface ChangedInput extends Pick<ProgramInput, 'path' | 'kind' | 'state' | 'use' | 'modules' | 'readBy'> {
  /** Where the new version has it. */
  source: string;
  /** What reports call it. */
  title: string;
  /** The environment variables whose values differ. */
  envKeys: string[];
}

/** The state of a path that does not exist, or cannot be read. */
export const MISSING = 'missing';
