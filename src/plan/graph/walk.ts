// Walks the imports of the new version, and decides which running module each file is a new version of.
import { attachBuiltMap } from '../../instrument/built-map.js';
import type { Finding } from '../../model/findings/finding.js';
import type { ModuleFile } from '../../model/program.js';
import { declaredFormat } from '../../source/format.js';
import { freshId, locate } from '../../source/location.js';
import type { Disk } from './disk.js';
import { OutgoingEdges } from './edges.js';
import { ownerOf, rootOf, type RunningModules } from './running-modules.js';
import { isOwnSave } from './saved.js';
import { placeOf, type Edge, type Vertex } from './types.js';

/** The constructor does the whole walk. */
export class GraphWalk {
  readonly vertices = new Map<string, Vertex>();
  readonly findings: Finding[] = [];
  readonly #disk: Disk;
  readonly #modules: RunningModules;
  readonly #renames: Map<string, ModuleFile>;
  readonly #byPlace = new Map<string, Vertex>();
  /** For each running package's folder, the package's folder in the new version. */
  readonly #homes = new Map<string, string>();
  readonly #toNew: [Edge, Vertex][] = [];

  /**
   * The rules for finding an edge's module, the surest first. Each rule has a queue, and passes the edges that it
   * cannot decide to the next. A rule runs only while the queues of the surer ones are empty.
   */
  readonly #rules: ((edge: Edge) => Vertex | undefined)[] = [
    (edge) => (edge.was?.hash === this.#disk.contents(edge.path).hash ? this.#asBefore(edge) : undefined),
    (edge) => this.#asBefore(edge),
    (edge) => this.#byPlace.get(placeOf(edge)) ?? this.#continue(edge, this.#renames.get(placeOf(edge))),
    (edge) => this.#byPlace.get(placeOf(edge)) ?? this.#continue(edge, this.#namesake(edge)),
    (edge) => this.#byPlace.get(placeOf(edge)) ?? (edge.optional ? undefined : this.#add(edge, undefined)),
    (edge) => this.#byPlace.get(placeOf(edge)) ?? this.#add(edge, undefined),
  ];
  readonly #queues: { edges: Edge[]; done: number }[] = this.#rules.map(() => ({ edges: [], done: 0 }));

  constructor(roots: Edge[], disk: Disk, modules: RunningModules, renames: Map<string, ModuleFile>) {
    this.#disk = disk;
    this.#modules = modules;
    this.#renames = renames;
    this.#queues[0].edges = [...roots];
    for (let rule = 0; rule >= 0; rule = this.#queues.findIndex(({ edges, done }) => done < edges.length)) {
      const queue = this.#queues[rule];
      const edge = queue.edges.at(queue.done++);
      const vertex = edge && this.#rules[rule](edge);
      if (vertex) this.#connect(edge, vertex);
      else if (edge) this.#queues[rule + 1].edges.push(edge);
    }
  }

  #connect(edge: Edge, vertex: Vertex): void {
    if (edge.from) edge.from.vertex.file.links[edge.from.key] = vertex.file.id;
    else vertex.file.root = true;
    if (!edge.from && edge.was?.entry) vertex.file.entry = true;
    if (!vertex.old) this.#toNew.push([edge, vertex]);
  }

  /**
   * Gives the edge the module that it led to before. If two copies of a package have become one on disk, both modules
   * stay, because neither one's data can be chosen over the other's.
   */
  #asBefore(edge: Edge): Vertex | undefined {
    if (!edge.was || !this.#modules.leadsAsBefore(edge)) return undefined;
    const claimed = this.vertices.get(edge.was.id);
    if (claimed) return claimed.file.path === edge.path ? claimed : undefined;
    return this.#add(edge, edge.was);
  }

  #continue(edge: Edge, old: ModuleFile | undefined): Vertex | undefined {
    return old && !this.vertices.has(old.id) ? this.#add(edge, old) : undefined;
  }

  /**
   * An old module with the file's name that no other file has been paired with. This finds a module that has a new
   * importer, or that an earlier update dropped.
   */
  #namesake({ path, query }: Edge): ModuleFile | undefined {
    const { name, project, root } = locate(path, this.#modules.dir);
    const home = project ? '' : root;
    const { hash } = this.#disk.contents(path);
    const fits = (old: ModuleFile): boolean => {
      if (this.vertices.has(old.id) || (old.query ?? '') !== query || old.project !== project) return false;
      const updatable = old.opaque === undefined && old.format === (declaredFormat(path) ?? old.format);
      return (
        (this.#homes.get(rootOf(old)) ?? home) === home &&
        (updatable || old.hash === hash || !this.#modules.isDormant(old))
      );
    };
    const score = (old: ModuleFile): number =>
      (this.#homes.has(rootOf(old)) ? 4 : 0) + (old.path === path ? 2 : 0) + (old.hash === hash ? 1 : 0);
    return this.#modules
      .named(name)
      .filter(fits)
      .sort((a, b) => score(b) - score(a))[0];
  }

  #add(edge: Edge, old: ModuleFile | undefined): Vertex {
    const { path } = edge;
    const { dir } = this.#modules;
    if (old && isOwnSave(this.#modules.running.saved?.[old.id], old, path, () => this.#disk.contents(path).hash))
      this.#disk.assumeUnchanged(path, old);
    const reading = this.#disk.read(path, old, edge.from?.key.startsWith('require:') ? 'commonjs' : undefined);
    // Node loads a CommonJS file once, whatever query its URL has.
    if (edge.query && reading.stored.format === 'commonjs') return this.#ignoringQuery({ ...edge, query: '' });
    const id =
      old?.id ??
      freshId(dir, path, edge.query, (taken) => this.vertices.has(taken) || this.#modules.get(taken) !== undefined);
    const { name, project } = locate(path, dir);
    const file: ModuleFile = { id, path, name, project, ...reading.stored, links: {} };
    if (edge.query) file.query = edge.query;
    if (old?.opaque !== undefined) file.opaque = old.opaque;
    if (old?.wrapped) file.wrapped = true;
    attachBuiltMap(file, reading.text);
    const vertex: Vertex = { file, reading, old, optional: edge.optional && !old };
    this.vertices.set(id, vertex);
    if (!this.#byPlace.has(placeOf(file))) this.#byPlace.set(placeOf(file), vertex);
    if (old && !this.#homes.has(rootOf(old))) this.#homes.set(rootOf(old), rootOf(file));
    const { edges, findings } = new OutgoingEdges(vertex, this.#disk, this.#modules);
    this.#queues[0].edges.push(...edges);
    this.findings.push(...findings);
    return vertex;
  }

  #ignoringQuery(edge: Edge): Vertex {
    return this.#asBefore(edge) ?? this.#byPlace.get(placeOf(edge)) ?? this.#add(edge, this.#namesake(edge));
  }

  /**
   * Pairs new files with dropped modules of the same package, if the same specifier led there or the text is the same.
   * Which modules are dropped is known only once the walk is over, so the caller then walks again.
   */
  findRenames(): [place: string, old: ModuleFile][] {
    const dropped = new Set(this.#modules.running.files.filter(({ id }) => !this.vertices.has(id)));
    const byText = new Map([...dropped].map((old) => [`${ownerOf(old)}\0${old.format}\0${old.hash}`, old]));
    const renames = new Map<string, ModuleFile>();
    for (const [{ was }, { file }] of this.#toNew) {
      const replaced = was && dropped.has(was) && ownerOf(was) === ownerOf(file) && was.query === file.query;
      const old = replaced ? was : byText.get(`${ownerOf(file)}\0${file.format}\0${file.hash}`);
      const place = placeOf(file);
      if (!old || old.query !== file.query || renames.has(place) || this.#renames.has(place)) continue;
      if (dropped.delete(old)) renames.set(place, old);
    }
    return [...renames];
  }
}
