// Loads the old and the new version of an update, and finds a file or function of one in the other.
import { existsSync } from 'node:fs';
import { join, relative } from 'node:path';
import type { ProofJob } from '../../model/proof.js';
import { entryIn } from '../../runtime/core/values.js';
import { isInside } from '../../source/location.js';
import type { FunctionDeclaration } from '../ir/declarations.js';
import type { Module } from '../ir/module.js';
import { IrProject, withSubclasses } from '../ir/project.js';
import { sourcesIn } from '../jobs.js';
import { type Migrations, readMigrations, renamed } from './migrations.js';

export type UpdateJob = Extract<ProofJob, { kind: 'update' }>;

export const OLD = 'old:';

export class UpdateVersions {
  /** Every file of the new version. */
  readonly whole: IrProject;
  readonly migrations: Migrations;
  readonly #subclasses = new Map<boolean, Module[]>();
  readonly #projects = new Map<string, IrProject>();

  constructor(readonly job: UpdateJob) {
    this.whole = this.project(job.names.map((name) => join(job.next, name)));
    this.migrations = this.migrationsIn(this.project(job.migrations.map((name) => join(job.next, name))));
  }

  /**
   * A file's name in reports, with `old:` before it for the old version. One version's folder may be inside the
   * other's.
   */
  #nameOf = (path: string): string => {
    const { old, next } = this.job;
    const isOld =
      old === next
        ? Object.values(this.job.oldNames ?? {}).includes(relative(old, path))
        : isInside(old, path) && !(isInside(next, path) && next.length > old.length);
    return isOld ? OLD + relative(old, path) : relative(next, path);
  };

  #subclassesBeside(path: string): Module[] {
    const { old, next, names, oldNames } = this.job;
    const isOld = this.#nameOf(path).startsWith(OLD);
    const paths = (): string[] =>
      isOld ? (oldNames ? [] : sourcesIn(old)).map((name) => join(old, name)) : names.map((name) => join(next, name));
    return entryIn(this.#subclasses, isOld, () => withSubclasses(paths()));
  }

  /** The project of these files. For a single file, it includes the subclasses in the same version. */
  project(paths: string[]): IrProject {
    const key = paths.join('\0');
    return entryIn(this.#projects, key, () => {
      const subclasses = paths.length === 1 ? this.#subclassesBeside(paths[0]) : [];
      return new IrProject(paths, this.#nameOf, this.job.isPackaged, subclasses);
    });
  }

  /** The old version's name for a file of the new version, or for something in it such as `FILE#NAME`. */
  formerName(name: string): string {
    return renamed(name, this.migrations.down.renames);
  }

  oldPath(file: string): string | undefined {
    const path = join(this.job.old, this.job.oldNames?.[file] ?? file);
    return file !== '' && existsSync(path) ? path : undefined;
  }

  /** The earlier version of a file, with only what it imports. */
  oldModule(file: string): Module | undefined {
    const path = this.oldPath(file);
    return path === undefined ? undefined : this.project([path]).first;
  }

  /** A file of the new version, with only what it imports. */
  nextModule(file: string): Module | undefined {
    return this.job.names.includes(file) ? this.project([join(this.job.next, file)]).first : undefined;
  }

  /** All modules that a claim about the file can depend on. */
  around(file: string, oldFile: string): Module[] {
    const migrations = this.project(this.job.migrations.map((name) => join(this.job.next, name))).modules;
    return [
      ...[this.nextModule(file), this.oldModule(oldFile)].flatMap((each) => each?.project.modules ?? []),
      ...migrations,
    ];
  }

  oldFunction({ module, name, facts: { role } }: FunctionDeclaration): FunctionDeclaration | undefined {
    const [, file, former] = /^(.*?)#(.*)$/s.exec(this.formerName(`${module.name}#${name}`))!;
    return this.oldModule(file)?.functions.find((each) => each.name === former && each.facts.role === role);
  }

  /** A project that has a new file, an old one and the migrations. */
  joint(file: string, oldFile: string): { next: Module; old: Module; migrations: Migrations } {
    const paths = [join(this.job.next, file), this.oldPath(oldFile)!];
    const project = this.project([...paths, ...this.job.migrations.map((name) => join(this.job.next, name))]);
    return { next: project.at(paths[0]), old: project.at(paths[1]), migrations: this.migrationsIn(project) };
  }

  migrationsIn(project: IrProject): Migrations {
    return readMigrations(this.job.migrations.map((name) => project.at(join(this.job.next, name))));
  }
}
