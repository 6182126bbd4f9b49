// Turns the bytes of a snapshot into objects and patches. The program's variables are not touched yet.
import { types } from 'node:util';
import { isObject } from '../../runtime/core/values.js';
import type { VersionMap } from './version-map.js';
import { ContentsReader } from './read-contents.js';
import type { SnapshotManifest, Owner, ByteSource, PathStepKind } from '../format.js';
import { AnchorLocator, MISSING } from './locator.js';
import { readManifest } from '../manifest.js';
import { Adoption, Allocator } from './allocate.js';
import { symbolFrom } from '../platform.js';
import { readRegions } from '../regions.js';
import { TapeReader } from '../tape.js';

/** An anchor, and what has become of it. */
export interface LocatedAnchor {
  parent: LocatedAnchor | undefined;
  step: PathStepKind;
  key: unknown;
  /** Its twin, a blank in place of one, or `MISSING`. */
  value: unknown;
  isTwin: boolean;
  mould: Allocator | undefined;
}

export interface Patch {
  /** None for a patch that only keeps its contents alive. */
  target: LocatedAnchor | undefined;
  owner: Owner;
  flags: number;
  /** Triples of a key, attributes and a value. */
  slots: unknown[];
  /** Fours of a key, attributes, a status and start-up's value. */
  history: unknown[];
  contents: unknown;
  earlier: unknown[] | undefined;
  listeners: unknown[] | undefined;
  /** What its objects refer to, and this version does not build. */
  missing: LocatedAnchor[];
}

const NO_ARGUMENTS: unknown[] = [];

export class SnapshotReader {
  readonly manifest: SnapshotManifest;
  readonly moulds: Allocator[] = [];
  readonly patches: Patch[];
  readonly nodes: unknown[] = [];
  readonly #versionMap: VersionMap;
  readonly #locator: AnchorLocator;
  readonly #adoption = new Adoption();
  readonly #located = new Map<number, LocatedAnchor>();
  /** The family of each node. */
  readonly #families: Int32Array;

  constructor(source: ByteSource, versionMap: VersionMap) {
    this.manifest = readManifest(source);
    this.#versionMap = versionMap;
    this.#locator = new AnchorLocator(versionMap);
    const births = new TapeReader(source, this.nodes);
    const bodies = new TapeReader(source, this.nodes);
    this.#families = new Int32Array(this.manifest.nodes);
    try {
      for (let id = 0; id < this.#families.length; id += 1) this.nodes.push(this.#bear(id, births));
    } finally {
      this.#adoption.end();
    }
    readRegions(source, this.nodes);
    this.patches = this.#fill(bodies);
  }

  /** The objects that the program had made at run time. */
  made(): unknown[] {
    return this.nodes.filter((_, id) => this.moulds[this.#families[id]]);
  }

  #mould(index: number): Allocator {
    if (this.moulds[index]) return this.moulds[index];
    const family = this.manifest.families[index];
    this.#adoption.end();
    const prototype = family.prototype === undefined ? undefined : this.nodes[family.prototype];
    return (this.moulds[index] = new Allocator(family, prototype, this.#versionMap, this.#adoption));
  }

  #bear(id: number, tape: TapeReader): unknown {
    const index = (this.#families[id] = tape.number());
    const { kind } = this.manifest.families[index];
    const readArguments = (): unknown[] => Array.from({ length: tape.number() }, () => tape.value());
    if (kind === 'list') return [];
    if (kind === 'anchor') return this.#locate(id, readArguments());
    if (kind === 'symbol') return symbolFrom(...(readArguments() as [string, string]));
    const mould = this.#mould(index);
    if (!mould.kind.argumentsOf) return this.#make(mould, NO_ARGUMENTS);
    const args = readArguments();
    return args.includes(MISSING) ? MISSING : this.#make(mould, args);
  }

  #make(mould: Allocator, args: unknown[]): object {
    const object = mould.make(args);
    if (mould.shapes.length > 0 || mould.isStandIn) mould.objects.push(object);
    return object;
  }

  #locate(id: number, [parentId, step, key, detail, site, family, ...args]: any[]): unknown {
    this.#adoption.end();
    const parent = this.#located.get(parentId as number);
    const found = this.#locator.find({ parent: parent?.isTwin ? parent.value : MISSING, step, key, detail, site });
    const isSymbol = family !== undefined && this.manifest.families[family].kind === 'symbol';
    const mould = family === undefined || isSymbol ? undefined : this.#mould(family);
    const isAlike =
      isObject(found) && (!mould || (!types.isProxy(found) && Reflect.getPrototypeOf(found) === mould.prototype));
    const isTwin = isSymbol ? typeof found === 'symbol' && found !== MISSING : isAlike;
    const value = isTwin ? found : isSymbol ? symbolFrom(args[0], args[1]) : (mould?.make(args) ?? MISSING);
    this.#located.set(id, { parent, step, key, value, isTwin, mould });
    return value;
  }

  #fill(tape: TapeReader): Patch[] {
    const { families, layouts, patches: firsts, owners } = this.manifest;
    const missing = firsts.map((): LocatedAnchor[] => []);
    let patch = 0;
    const lost: LocatedAnchor = {
      parent: undefined,
      step: 'function',
      key: undefined,
      value: MISSING,
      isTwin: false,
      mould: undefined,
    };
    const filling = new ContentsReader(tape, layouts, (node) => missing[patch].push(this.#located.get(node) ?? lost));
    this.nodes.forEach((node, id) => {
      if (id === firsts[patch + 1]) patch += 1;
      const mould = this.moulds[this.#families[id]];
      if (mould) filling.object(node === MISSING ? {} : (node as object), mould);
      else if (families[this.#families[id]].kind === 'list') filling.list(node as unknown[]);
    });
    return firsts.map((id, index) => {
      const [node, owner, flags, slots, history, contents, earlier, listeners] = this.nodes[id] as any[];
      const direct = { ...lost, value: this.nodes[node] };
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
