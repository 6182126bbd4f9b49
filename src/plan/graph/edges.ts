// Resolves the specifiers of one module, and reports those that lead nowhere.
import { isAbsolute } from 'node:path';
import type { Finding } from '../../model/findings/finding.js';
import type { LinkKey, ModuleFile } from '../../model/program.js';
import type { Imports, ImportRequest } from '../../source/imports.js';
import { linksOf, splitKey } from '../../source/links.js';
import { isRelative, packageOf } from '../../source/location.js';
import type { Resolution } from '../../source/resolve.js';
import { get } from '../../store/contents.js';
import type { Disk } from './disk.js';
import { goneDynamic, missingModule } from './findings.js';
import { ownerOf, type RunningModules } from './running-modules.js';
import { isChanged, type Edge, type Vertex } from './types.js';

/** The constructor resolves every specifier. */
export class OutgoingEdges {
  readonly edges: Edge[] = [];
  readonly findings: Finding[] = [];
  readonly #vertex: Vertex;
  readonly #disk: Disk;
  readonly #modules: RunningModules;

  constructor(vertex: Vertex, disk: Disk, modules: RunningModules) {
    this.#vertex = vertex;
    this.#disk = disk;
    this.#modules = modules;
    for (const key of this.#keys()) this.#follow(key);
  }

  /**
   * The script's requests for a specifier. This parses it, which an unchanged module needs only if a file is missing.
   */
  #requests(key: LinkKey): ImportRequest[] {
    return this.#disk.importsOf(this.#vertex.reading).requests.filter((request) => request.key === key);
  }

  #oldImports(): Imports | undefined {
    const { old } = this.#vertex;
    const script = old && get(old.script);
    return old && script !== undefined ? this.#disk.importsOf({ stored: old, script }) : undefined;
  }

  #keys(): Iterable<LinkKey> {
    const { old, reading } = this.#vertex;
    const recorded = old ? linksOf(old).map(([key]) => key) : [];
    if (!isChanged(this.#vertex)) return recorded;
    const { requests, computed, strings, problem } = this.#disk.importsOf(reading);
    if (problem ?? reading.problem) return recorded;
    const keys = new Set(requests.map(({ key }) => key));
    // An old link may come from a computed specifier, so it stays, unless only the old text has the specifier as a
    // string.
    for (const key of recorded.filter((link) => computed && !keys.has(link))) {
      const [, specifier] = splitKey(key);
      if (strings.has(specifier) || !this.#oldImports()?.strings.has(specifier)) keys.add(key);
    }
    return keys;
  }

  #follow(key: LinkKey): void {
    const vertex = this.#vertex;
    const was = this.#modules.get(vertex.old?.links[key]);
    const found = this.#resolve(key, was);
    if (found.kind === 'builtin') vertex.file.links[key] = found.link;
    if (found.kind === 'missing') this.#missing(key, was, found.reason);
    if (found.kind !== 'file') return;
    const unsure =
      !was &&
      !vertex.file.project &&
      this.#requests(key).every(({ timing }) => timing === 'deferred' || timing === 'guarded');
    this.edges.push({
      from: { vertex, key },
      path: found.path,
      query: found.query,
      was,
      optional: vertex.optional || unsure,
    });
  }

  #resolve(key: LinkKey, was: ModuleFile | undefined): Resolution {
    const [, specifier] = splitKey(key);
    const relocated = (file: ModuleFile): Resolution => {
      const path = this.#modules.relocate(file, this.#vertex);
      return path ? { kind: 'file', path, query: file.query ?? '' } : { kind: 'missing', reason: 'no such file' };
    };
    // The program computed this absolute path from its own location, so the file is looked up in the new version's
    // folder.
    if (was && (isAbsolute(specifier) || specifier.startsWith('file:'))) return relocated(was);
    const found = this.#disk.resolver.resolve(key, this.#vertex.file.path);
    if (found.kind !== 'missing' || !was || isRelative(specifier) || specifier.startsWith('#')) return found;
    // A specifier that led outside its own package was resolved by another module hook, such as an alias. It is kept.
    return packageOf(specifier) !== ownerOf(was) && this.#vertex.file.scriptMap === undefined ? relocated(was) : found;
  }

  #missing(key: LinkKey, was: ModuleFile | undefined, reason: string): void {
    const vertex = this.#vertex;
    const requests = this.#requests(key);
    if (requests.length === 0) return void this.findings.push(goneDynamic(vertex.file, was?.name ?? key));
    const required = requests.filter(({ timing }) => timing !== 'guarded');
    const certain = required.find(({ timing }) => timing !== 'deferred');
    const request = certain ?? required[0];
    if (!request || vertex.optional) return;
    const askedBefore = !was && this.#oldImports()?.requests.find((old) => old.key === key);
    if (askedBefore && (!certain || askedBefore.timing === certain.timing) && request.timing !== 'static') return;
    // Packages load optional dependencies on demand, so a package's lazy request may lead nowhere by design.
    if (certain || was || vertex.file.project) this.findings.push(missingModule(vertex, request, reason, 'error'));
    else if (vertex.old) this.findings.push(missingModule(vertex, request, reason, 'warning'));
  }
}
