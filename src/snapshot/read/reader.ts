// Turns the bytes of a snapshot into objects and patches. The program's variables are not touched yet.
import { types } from 'node:util';
import { isObject } from '../../runtime/core/values.js';
import type { ByteSource, Owner, PathStepKind, SnapshotManifest } from '../format.js';
import { readManifest } from '../manifest.js';
import { symbolFrom } from '../platform.js';
import { readRegions } from '../regions.js';
import { TapeReader } from '../tape.js';
import { Adoption, Allocator } from './allocate.js';
import { AnchorLocator, MISSING } from './locator.js';
import { ContentsReader } from './read-contents.js';
import type { VersionMap } from './version-map.js';

/** An anchor, and what has become of it. */
export interface LocatedAnchor {
  parent: LocatedAnchor | undefined;
  step: PathStepKind;
  key: unknown;
  /** Its counterpart, an empty object in place of one, or `MISSING`. */
  value: unknown;
  isCounterpart: boolean;
  allocator: Allocator | undefined;
}

/** The contents that one anchor had in the old process. */
export interface Patch {
  /** Undefined for a patch that only keeps its contents alive, such as a pending timer. */
  target: LocatedAnchor | undefined;
  owner: Owner;
  flags: number;
  /** Triples of a key, attributes and a value. */
  slots: unknown[];
  /** Groups of four: a key, attributes, a status and start-up's value. */
  history: unknown[];
  contents: unknown;
  earlier: unknown[] | undefined;
  listeners: unknown[] | undefined;
  /** What its objects refer to, and this version does not build. */
  missing: LocatedAnchor[];
}

const NO_ARGUMENTS: unknown[] = [];
/** Stands for a missing node that is no anchor. */
const NOT_FOUND: LocatedAnchor = {
  parent: undefined,
  step: 'function',
  key: undefined,
  value: MISSING,
  isCounterpart: false,
  allocator: undefined,
};

export class SnapshotReader {
  readonly manifest: SnapshotManifest;
  readonly allocators: Allocator[] = [];
  readonly patches: Patch[];
  readonly nodes: unknown[] = [];
  readonly #versionMap: VersionMap;
  readonly #locator: AnchorLocator;
  readonly #adoption = new Adoption();
  readonly #located = new Map<number, LocatedAnchor>();
  /** For each node, the index of its `ObjectKind`. */
  readonly #families: Int32Array;

  constructor(source: ByteSource, versionMap: VersionMap) {
    this.manifest = readManifest(source);
    this.#versionMap = versionMap;
    this.#locator = new AnchorLocator(versionMap);
    const allocations = new TapeReader(source, this.nodes);
    const contents = new TapeReader(source, this.nodes);
    this.#families = new Int32Array(this.manifest.nodes);
    try {
      for (let id = 0; id < this.#families.length; id += 1) this.nodes.push(this.#allocate(id, allocations));
    } finally {
      this.#adoption.end();
    }
    readRegions(source, this.nodes);
    this.patches = this.#fill(contents);
  }

  /** The objects that the program had made at run time. */
  made(): unknown[] {
    return this.nodes.filter((_, id) => this.allocators[this.#families[id]]);
  }

  #allocator(index: number): Allocator {
    if (this.allocators[index]) return this.allocators[index];
    const objectKind = this.manifest.families[index];
    this.#adoption.end();
    const prototype = objectKind.prototype === undefined ? undefined : this.nodes[objectKind.prototype];
    return (this.allocators[index] = new Allocator(objectKind, prototype, this.#versionMap, this.#adoption));
  }

  #allocate(id: number, tape: TapeReader): unknown {
    const index = (this.#families[id] = tape.number());
    const { kind } = this.manifest.families[index];
    const readArguments = (): unknown[] => Array.from({ length: tape.number() }, () => tape.value());
    if (kind === 'list') return [];
    if (kind === 'anchor') return this.#locate(id, readArguments());
    if (kind === 'symbol') return symbolFrom(...(readArguments() as [string, string]));
    const allocator = this.#allocator(index);
    if (!allocator.kind.argumentsOf) return this.#make(allocator, NO_ARGUMENTS);
    const args = readArguments();
    return args.includes(MISSING) ? MISSING : this.#make(allocator, args);
  }

  #make(allocator: Allocator, args: unknown[]): object {
    const object = allocator.make(args);
    if (allocator.shapes.length > 0 || allocator.isStandIn) allocator.objects.push(object);
    return object;
  }

  #locate(id: number, [parentId, step, key, detail, site, objectKind, ...args]: any[]): unknown {
    this.#adoption.end();
    const parent = this.#located.get(parentId);
    const found = this.#locator.find({
      parent: parent?.isCounterpart ? parent.value : MISSING,
      step,
      key,
      detail,
      site,
    });
    const isSymbol = objectKind !== undefined && this.manifest.families[objectKind].kind === 'symbol';
    const allocator = objectKind === undefined || isSymbol ? undefined : this.#allocator(objectKind);
    const isAlike =
      isObject(found) &&
      (!allocator || (!types.isProxy(found) && Reflect.getPrototypeOf(found) === allocator.prototype));
    const isCounterpart = isSymbol ? typeof found === 'symbol' && found !== MISSING : isAlike;
    const value = isCounterpart ? found : isSymbol ? symbolFrom(args[0], args[1]) : (allocator?.make(args) ?? MISSING);
    this.#located.set(id, { parent, step, key, value, isCounterpart, allocator });
    return value;
  }

  #fill(tape: TapeReader): Patch[] {
    const { families, layouts, patches: firsts, owners } = this.manifest;
    const missing = firsts.map((): LocatedAnchor[] => []);
    let patch = 0;

    const contentsReader = new ContentsReader(tape, layouts, (node) =>
      missing[patch].push(this.#located.get(node) ?? NOT_FOUND),
    );
    this.nodes.forEach((node, id) => {
      if (id === firsts[patch + 1]) patch += 1;
      const allocator = this.allocators[this.#families[id]];
      if (allocator) contentsReader.object(node === MISSING ? {} : (node as object), allocator);
      else if (families[this.#families[id]].kind === 'list') contentsReader.list(node as unknown[]);
    });
    return firsts.map((id, index) => {
      const [node, owner, flags, slots, history, contents, earlier, listeners] = this.nodes[id] as any[];
      const direct = { ...NOT_FOUND, value: this.nodes[node] };
      const target = this.#located.get(node) ?? (node < 0 ? undefined : direct);
      return {
        target,
        owner: owners[owner],
        flags,
        slots,
        history,
        contents,
        earlier,
        listeners,
        missing: missing[index],
      };
    });
  }
}
