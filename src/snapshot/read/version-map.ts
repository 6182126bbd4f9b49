// Relates the modules, sites and variables of the version that took a snapshot to those of this process.
import { createRequire } from 'node:module';
import { loadedLiteralId } from '../../model/lineage.js';
import type { ModuleFile } from '../../model/program.js';
import { type RestorePlan, type SiteName, splitSite } from '../../model/restore.js';
import type { ShapePlan, VariablePlan } from '../../model/plan-parts/shapes.js';
import { type LiteralOrigin, originNamed, UNKNOWN } from '../../runtime/core/literals.js';
import { type LiveModule, registry } from '../../runtime/core/modules.js';
import { entryIn } from '../../runtime/core/values.js';
import type { ObjectKind } from '../format.js';
import { spansOf, StartUpFunctions } from '../sites.js';

/** The program's code cannot be brought in line with the plan. The message is written for the user. */
export class VersionMismatch extends Error {}

export function requireFile({ path }: ModuleFile): unknown {
  return createRequire(path)(path);
}

export class VersionMap {
  readonly functions = new StartUpFunctions();
  readonly restore: RestorePlan;
  readonly #files: Map<string, ModuleFile>;
  readonly #bySpan = new Map<LiveModule, Record<string, number>>();

  constructor(restore: RestorePlan) {
    this.restore = restore;
    this.#files = new Map(restore.plan.program.files.map((file) => [file.id, file]));
  }

  idOf(oldId: string): string {
    return this.restore.modules[oldId] ?? `gone:${oldId}`;
  }

  isEdited(oldId: string): boolean {
    return Object.hasOwn(this.restore.sites, this.idOf(oldId));
  }

  /** A module that the old process had loaded on demand is loaded now. */
  load(id: string): LiveModule | undefined {
    const file = this.#files.get(id);
    if (!file) return undefined;
    if (!registry.modules.has(id) && !registry.json.has(id) && !file.query) {
      try {
        requireFile(file);
      } catch (error) {
        throw new VersionMismatch(`${file.name} has data, and cannot be loaded: ${String(error)}`);
      }
      this.functions.refresh();
    }
    const module = registry.modules.get(id);
    if (module && module.file.hash !== file.hash)
      throw new VersionMismatch(`${file.name} has changed while the program was starting`);
    return module;
  }

  /** Finds a site of the old version in this process. `module` and `site` are undefined if they are gone. */
  site(name: SiteName): { id: string; module: LiveModule | undefined; site: number | undefined } {
    const { span, module: oldId } = splitSite(name);
    const id = this.idOf(oldId);
    const module = this.load(id);
    const own = (live: LiveModule): Record<string, number> =>
      Object.fromEntries(Object.entries(spansOf(live)).map(([site, each]) => [each.join('-'), Number(site)]));
    const sites = this.restore.sites[id] ?? (module && entryIn(this.#bySpan, module, () => own(module)));
    return { id, module, site: span === '0-0' ? 0 : sites?.[span] };
  }

  /** The origin to mark plain objects of this kind with. */
  originOf({ literals = [null] }: ObjectKind): LiteralOrigin | undefined {
    const origins = literals.map((literal) => (literal ? this.#literal(literal.module, literal.offset) : UNKNOWN));
    return origins.length > 0 ? origins.reduce((all, each) => all.with(each)) : undefined;
  }

  #literal(oldId: string, offset: number): LiteralOrigin {
    const file = this.#files.get(this.idOf(oldId));
    const id = file && (this.restore.literals[file.id] ?? { [offset]: loadedLiteralId(offset) })[offset];
    return file && id ? originNamed(file, id) : UNKNOWN;
  }

  shapeOf(name: SiteName): ShapePlan | undefined {
    const { id, site } = this.site(name);
    return this.restore.plan.state.shapes.find(
      (shape) => shape.kind !== 'literal' && shape.module === id && shape.site === site,
    );
  }

  migrationOf(module: string, name: string): VariablePlan | undefined {
    return this.restore.plan.state.variables.find(
      ({ from, migrates }) => migrates && from.module === module && from.name === name,
    );
  }
}
