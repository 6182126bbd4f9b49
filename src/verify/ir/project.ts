// The modules that one file's proofs can see: its imports from the project, and the contract files of its dependencies.
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { entryIn } from '../../runtime/core/values.js';
import { readText } from '../../source/decode.js';
import { foldersAbove, isPackaged, isRelative, isTypescript } from '../../source/location.js';
import { resolveTypescript } from '../../source/typescript/resolve.js';
import type { ClassDeclaration, FunctionDeclaration } from './declarations.js';
import { Module } from './module.js';
import { hasSubclassOf } from './replacements.js';

/**
 * The path of the file that declares an import's contracts: `contracts/NAME.d.ts` in a folder above the importer, or
 * `NAME.contracts.d.ts` beside the imported file.
 */
function sidecarOf(specifier: string, importer: string): string | undefined {
  const beside = join(dirname(importer), `${specifier.replace(/\.[cm]?js$/, '')}.contracts.d.ts`);
  const above = [...foldersAbove(importer)].map((folder) =>
    join(folder, 'contracts', `${specifier.replace(':', '/')}.d.ts`),
  );
  return (isRelative(specifier) ? [beside] : above).find((path) => existsSync(path));
}

export class IrProject {
  readonly first: Module;
  readonly #modules = new Map<string, Module>();

  constructor(
    paths: string[],
    private readonly nameOf: (path: string) => string,
    readonly readsEmitted = false,
    /**
     * Other files of the program. One is included if it extends or implements a class that is already in the project.
     */
    others: Module[] = [],
  ) {
    [this.first] = paths.map((path) => this.at(path));
    for (let next: Module | undefined = this.first; next; next = others.find((each) => this.#addsSubclass(each)))
      this.#follow(next.path);
  }

  #addsSubclass(module: Module): boolean {
    return !this.#modules.has(module.path) && hasSubclassOf(module, [...this.#modules.keys()]);
  }

  #follow(path: string): void {
    this.at(path);
    // `imported` adds to `#modules` during this loop, so indirect imports are followed too.
    for (const module of this.#modules.values())
      for (const statement of module.program.body)
        if ('source' in statement && statement.source) this.imported(statement.source.value, module);
  }

  at(path: string): Module {
    return entryIn(this.#modules, path, () => new Module(this, path, this.nameOf(path), readText(path) ?? ''));
  }

  imported(specifier: string, importer: Module): Module | undefined {
    const resolved = resolveTypescript(specifier, importer.path);
    const path =
      sidecarOf(specifier, importer.path) ??
      (resolved && isTypescript(resolved) && !isPackaged(resolved) ? resolved : undefined);
    return path === undefined ? undefined : this.at(path);
  }

  get modules(): Module[] {
    return [...this.#modules.values()];
  }

  functions(): FunctionDeclaration[] {
    return this.modules.flatMap((module) => module.functions);
  }

  classes(): ClassDeclaration[] {
    return this.modules.flatMap((module) => module.classes);
  }
}

/** The modules, among these files, that may declare a subclass. */
export function withSubclasses(paths: string[]): Module[] {
  const likely = paths.filter((path) => /\bclass\b[^{;]*\b(?:extends|implements)\b/.test(readText(path) ?? ''));
  const project = new IrProject(likely, String);
  return likely.map((path) => project.at(path));
}
