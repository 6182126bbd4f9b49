// Runs TypeScript's compiler for an update's type check. The compiler is a native child process of the command.
import { readdirSync, rmSync, statSync } from 'node:fs';
import { join, normalize, relative } from 'node:path';
import type { DiagnosticResponse } from 'typescript/proto';
import { API, type BuildOrchestrator } from 'typescript/sync';
import { hashOf, readWhole, writeWhole } from '../../../store/contents.js';
import { privateFolder } from '../../../store/home.js';
import { overlay, STATE_SUFFIX } from './overlay.js';
import type { CheckedVersion } from './version.js';

export type RawCompilerOptions = Record<string, unknown>;

/** A tsconfig's options as the compiler keeps them: with numbers for enums, and with absolute paths. */
export interface ParsedCompilerOptions extends RawCompilerOptions {
  module?: number;
  target?: number;
  jsx?: number;
  moduleDetection?: number;
  lib?: string[];
  types?: string[];
  typeRoots?: string[];
  baseUrl?: string;
  pathsBasePath?: string;
  paths?: Record<string, string[]>;
}

/** A parsed tsconfig.json. */
export interface Config {
  options: ParsedCompilerOptions;
  files: Set<string>;
  references: string[];
}

/** An error that the compiler reports. */
export interface Problem {
  /** Undefined if the settings are at fault, in which case no file has been checked. */
  path: string | undefined;
  line: number;
  column: number;
  code: number;
  message: string;
}

export interface FileProblem extends Problem {
  path: string;
}

/** The API's only incremental check. Its declarations leave this method out, so package.json pins the version. */
interface Builds {
  createBuildOrchestrator(configs: string[], options: { cwd: string }): BuildOrchestrator;
}

const ERROR = 1;
const KEEP_STATE_MS = 30 * 24 * 60 * 60 * 1000;

function messageOf({ text, messageChain = [] }: DiagnosticResponse): string {
  return [text, ...messageChain.map(messageOf)].join('\n');
}

function problemOf(diagnostic: DiagnosticResponse, config: string): Problem {
  const { fileName, code, startPosition: { line, character } = { line: 0, character: 0 } } = diagnostic;
  const path = fileName && normalize(fileName) !== config ? normalize(fileName) : undefined;
  return { path, line: line + 1, column: character + 1, code, message: messageOf(diagnostic) };
}

function saveState(folder: string, name: string, text: string): void {
  try {
    writeWhole(join(folder, name), text);
    for (const path of readdirSync(folder).map((each) => join(folder, each)))
      if (Date.now() - statSync(path).mtimeMs > KEEP_STATE_MS) rmSync(path);
  } catch {
    // Without the saved state the next check is slower, but still right.
  }
}

export class Compiler {
  readonly #api: API & Builds;
  readonly #dir: string;
  readonly #project: string;
  readonly #keepsState: boolean;
  readonly #scratch = new Map<string, string>();
  readonly #configs = new Map<string, Config>();

  /**
   * `project` goes into the name of the file with the compiler's incremental state. The compiler validates that state
   * by content, so two projects with one name only lose time.
   */
  constructor(version: CheckedVersion, project: string, keepsState: boolean) {
    this.#dir = version.dir;
    this.#project = project;
    this.#keepsState = keepsState;
    this.#api = new API({ cwd: version.dir, fs: overlay(version, this.#scratch) }) as API & Builds;
  }

  /** Parses a tsconfig file. Options that this compiler does not know, and missing `extends` files, are left out. */
  config(path: string): Config {
    const known = this.#configs.get(path);
    if (known) return known;
    const { options, fileNames, projectReferences } = this.#api.parseConfigFile(path);
    const targets = (projectReferences ?? []).map((each) => normalize(each.path));
    const config: Config = {
      options: { ...options },
      files: new Set(fileNames.map((name) => normalize(name))),
      references: targets.map((each) => (each.endsWith('.json') ? each : join(each, 'tsconfig.json'))),
    };
    this.#configs.set(path, config);
    return config;
  }

  /**
   * Type-checks the files. The incremental state is kept in moult's home, but shown to the compiler as a file in
   * `folder`, so that its relative paths also fit the folder of the next release.
   */
  check(folder: string, label: string, files: string[], options: RawCompilerOptions): Problem[] {
    const [config, tsBuildInfoFile] = ['.json', STATE_SUFFIX].map((end) => join(folder, `tsconfig.moult${end}`));
    const home = privateFolder('check');
    const name = hashOf([this.#project, relative(this.#dir, folder), label].join());
    const state = readWhole(join(home, name)) ?? '';
    const compilerOptions = { ...options, noEmit: true, incremental: true, tsBuildInfoFile };
    this.#scratch.set(config, JSON.stringify({ files, compilerOptions })).set(tsBuildInfoFile, state);
    const builder = this.#api.createBuildOrchestrator([config], { cwd: folder });
    const { diagnostics } = builder.build();
    builder.dispose();
    const written = this.#scratch.get(tsBuildInfoFile)!;
    if (this.#keepsState && written !== state) saveState(home, name, written);
    return (diagnostics ?? []).filter(({ category }) => category === ERROR).map((each) => problemOf(each, config));
  }

  close(): void {
    this.#api.close();
  }
}
