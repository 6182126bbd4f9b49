// Gives each object a node id, and writes what it takes to allocate the object again. `write-contents.ts` writes its
// contents.
import { types } from 'node:util';
import { lazy } from '../../runtime/core/lazy.js';
import { type LiteralOrigin, offsetOf, originOf } from '../../runtime/core/literals.js';
import { isScope } from '../../runtime/core/scope.js';
import { entryIn, isObject } from '../../runtime/core/values.js';
import { bytesOf } from '../../runtime/heap/binary.js';
import { isPending, type NodeTimer } from '../../runtime/heap/pending-timers.js';
import { isPlatform } from '../../runtime/heap/platform.js';
import { type Anchor, type AnyAnchor, isObjectAnchor, type Ownership } from '../anchor.js';
import { type BuiltInKind, KINDS } from '../built-in-kinds.js';
import { DROPPED, HOLE, type ObjectKind, type PathStepKind } from '../format.js';
import { type PrototypeInfo, prototypeInfoOf } from '../object-kinds.js';
import { PROJECT } from '../ownership.js';
import { partsOfSymbol, platformName } from '../platform.js';
import { Regions } from '../regions.js';
import { makerOf, moduleBehind, nameOfSite, siteOf } from '../sites.js';
import { leadsToRow, rowsIn, tableDetail } from '../tables.js';
import { type TapeMark, TapeWriter } from '../tape.js';
import type { AnchorFinder } from './find-anchors.js';
import { Bytes, List } from './list.js';
import type { Loss } from './loss.js';
import { NodeIds } from './node-ids.js';

/** An `ObjectKind`, with what it takes to write its objects. */
export interface KindInfo {
  index: number;
  objectKind: ObjectKind;
  kind: BuiltInKind | undefined;
  privates: PrototypeInfo['privates'];
  transient: ReadonlySet<unknown>;
}

/** A `KindInfo` for objects of the program's, as opposed to moult's lists, anchors and symbols. */
export type ObjectInfo = KindInfo & { kind: BuiltInKind };

export function isObjectInfo(info: KindInfo): info is ObjectInfo {
  return info.kind !== undefined;
}

/** A position that the writer can rewind to. */
export type AllocationsMark = [
  tape: TapeMark,
  nodes: number,
  families: number,
  regions: number,
  losses: number,
  referenced: number,
];

const OWN_KINDS = ['list', 'anchor', 'symbol'];
export const [LIST, ANCHOR, SYMBOL] = OWN_KINDS.keys();
/** In place of a node: the value is left out. */
const LOST = -1;

export function isNode(value: unknown): value is object | symbol {
  return isObject(value) || (typeof value === 'symbol' && value !== HOLE && value !== DROPPED);
}

/** Whether its contents are worth storing, in case the new start does not build it. */
export function isData({ value, tracking, step, only }: AnyAnchor): boolean {
  if (tracking === 'opaque' || only || typeof value !== 'object' || step === 'global' || step === 'commonjs')
    return false;
  return !isScope(value) && !makerOf(value);
}

export class AllocationWriter {
  readonly tape = new TapeWriter();
  readonly regions = new Regions();
  readonly kindInfos: KindInfo[] = OWN_KINDS.map((kind, index) => ({
    index,
    objectKind: { kind, classes: [] },
    kind: undefined,
    privates: [],
    transient: new Set(),
  }));
  /** For each node: its value, its kind, and the node that it was first found in. */
  readonly values: unknown[] = [];
  readonly kindInfoOfNode: KindInfo[] = [];
  readonly holders: number[] = [];
  readonly losses: Loss[] = [];
  /** The anchors that data refers to, and whose contents are to be stored. */
  readonly referenced: Anchor[] = [];
  /** The node whose contents are being written, and the ownership that they are written for. */
  holder = LOST;
  ownership: Ownership = PROJECT;
  readonly #finder: AnchorFinder;
  readonly #isRestarted: (timer: NodeTimer) => boolean;
  readonly #ids = new NodeIds();
  readonly #anchorIds = new Map<AnyAnchor, number>();
  /** For each table, the row whose node describes it. */
  readonly #describers = new Map<Anchor, Map<PathStepKind, AnyAnchor>>();
  readonly #blanking = new Set<AnyAnchor>();
  readonly #byPrototype = new Map<object | null, ObjectInfo | string>();
  readonly #byOrigin = new Map<LiteralOrigin, ObjectInfo>();
  /** The ArrayBuffers that only views have led to so far. */
  readonly #viewed = new NodeIds();

  /** `isRestarted` recognises the timers that the new process's start-up code sets by itself. */
  constructor(finder: AnchorFinder, isRestarted: (timer: NodeTimer) => boolean) {
    this.#finder = finder;
    this.#isRestarted = isRestarted;
  }

  has(value: unknown): boolean {
    return this.#ids.get(value) !== undefined;
  }

  write(tape: TapeWriter, value: unknown): void {
    if (!isNode(value)) return tape.primitive(value);
    const id = this.nodeOf(value);
    if (id === LOST) tape.primitive(DROPPED);
    else tape.node(id);
  }

  nodeOf(value: object | symbol): number {
    let id = this.#ids.get(value);
    if (id === undefined && (id = this.#discover(value)) !== LOST) this.#ids.set(value, id);
    return id;
  }

  /** Adds a node, after those of the objects among `args`. `known` are the nodes that some of those already have. */
  #allocate(value: unknown, info: KindInfo, args?: unknown[], known?: number[]): number {
    const ids = args?.map((arg, i) => known?.[i] ?? (isNode(arg) ? this.nodeOf(arg) : undefined));
    this.tape.primitive(info.index);
    if (args && ids) this.#writeArguments(args, ids);
    this.kindInfoOfNode.push(info);
    this.holders.push(this.holder);
    return this.values.push(value) - 1;
  }

  #writeArguments(args: unknown[], ids: (number | undefined)[]): void {
    this.tape.primitive(args.length);
    ids.forEach((id, i) => {
      if (id === undefined || id === LOST) this.tape.primitive(id === LOST ? undefined : args[i]);
      else this.tape.node(id);
    });
  }

  #lose(what: string, value: unknown): number {
    this.losses.push({ what, value, holder: this.holder });
    return LOST;
  }

  #discover(value: object | symbol): number {
    const anchor = typeof value === 'symbol' ? this.#finder.anchors.get(value) : this.#finder.anchorOf(value);
    if (anchor && isObjectAnchor(anchor) && this.#isCopied(anchor)) this.referenced.push(anchor);
    if (anchor) return this.anchorNode(anchor);
    if (typeof value === 'symbol') return this.#allocate(value, this.kindInfos[SYMBOL], partsOfSymbol(value));
    if (types.isProxy(value)) return this.#lose('a Proxy', value);
    if (isPlatform(value)) return this.#platform(value);
    if (typeof value === 'function') return this.#lose('a closure', value);
    lazy.active?.convert(value);
    const prototype = Reflect.getPrototypeOf(value);
    if (prototype === List.prototype) return this.#allocate(value, this.kindInfos[LIST]);
    if (prototype === Bytes.prototype) return this.#memory(value, (value as Bytes).bytes);
    const info = this.#kindInfoOfObject(value, prototype);
    if (typeof info === 'string') return this.#lose(info, value);
    return info.kind.is || info.kind.argumentsOf || prototype === null
      ? this.#exotic(value, info)
      : this.#allocate(value, info);
  }

  #kindInfoOfObject(object: object, prototype: object | null): ObjectInfo | string {
    const info = this.#kindInfoOf(prototype);
    const origin = prototype === Object.prototype ? originOf(object) : undefined;
    if (!origin || typeof info === 'string') return info;
    return this.#byOrigin.get(origin) ?? this.#addKindInfo(origin, info);
  }

  #addKindInfo(origin: LiteralOrigin, plain: ObjectInfo): ObjectInfo {
    const literals = origin.literals.map((literal) => {
      const offset = offsetOf(literal);
      return offset === undefined ? null : { module: literal.module, offset };
    });
    const info = { ...plain, index: this.kindInfos.length, objectKind: { ...plain.objectKind, literals } };
    this.kindInfos.push(info);
    this.#byOrigin.set(origin, info);
    return info;
  }

  #kindInfoOf(prototype: object | null): ObjectInfo | string {
    const known = this.#byPrototype.get(prototype);
    if (known !== undefined) return known;
    const prototypeInfo = prototypeInfoOf(prototype);
    if (typeof prototypeInfo === 'string') return entryIn(this.#byPrototype, prototype, () => prototypeInfo);
    const { kind, classes, privates } = prototypeInfo;
    const isMadeLater =
      prototypeInfo.prototype && makerOf(prototypeInfo.prototype) && !this.#finder.anchorOf(prototypeInfo.prototype);
    if (isMadeLater) return 'an object of a class that was made at run time';
    const objectKind: ObjectKind = {
      kind,
      classes,
      prototype: prototypeInfo.prototype && this.nodeOf(prototypeInfo.prototype),
    };
    if (prototype === Object.prototype) objectKind.literals = [];
    const info = {
      index: this.kindInfos.length,
      objectKind,
      kind: KINDS[kind],
      privates,
      transient: this.#finder.transientFields(prototype),
    };
    this.kindInfos.push(info);
    return entryIn(this.#byPrototype, prototype, () => info);
  }

  #exotic(value: object, info: ObjectInfo): number {
    const { is, argumentsOf } = info.kind;
    if (types.isModuleNamespaceObject(value)) return this.#namespace(value);
    if (is?.(value) === false || types.isExternal(value)) return this.#lose('an object that only Node can make', value);
    if (ArrayBuffer.isView(value)) return this.#view(value, info);
    if (types.isAnyArrayBuffer(value)) return this.#wholeBuffer(value);
    const timer = info.kind === KINDS['Timeout'] ? (value as NodeTimer) : undefined;
    if (timer && isPending(timer)) {
      if (this.#isRestarted(timer)) return LOST;
      if (!this.#finder.anchorOf(timer._onTimeout)) return this.#lose('a timer that calls a closure', value);
    }
    const args = argumentsOf?.(value);
    return typeof args === 'string' ? this.#lose(args, value) : this.#allocate(value, info, args);
  }

  #bufferNode(buffer: ArrayBufferLike): number {
    let id = this.#viewed.get(buffer);
    const info = this.#kindInfoOf(
      types.isArrayBuffer(buffer) ? ArrayBuffer.prototype : SharedArrayBuffer.prototype,
    ) as ObjectInfo;
    if (id === undefined)
      this.#viewed.set(buffer, (id = this.#allocate(buffer, info, info.kind.argumentsOf!(buffer) as unknown[])));
    return id;
  }

  #wholeBuffer(buffer: ArrayBufferLike): number {
    const id = this.#bufferNode(buffer);
    this.regions.add(id, 0, bytesOf(buffer)!);
    return id;
  }

  #view(view: ArrayBufferView, info: ObjectInfo): number {
    const [buffer, ...rest] = info.kind.argumentsOf!(view) as [ArrayBufferLike, number, number];
    if (this.#finder.anchors.has(buffer)) return this.#allocate(view, info, [buffer, ...rest]);
    const id = this.#bufferNode(buffer);
    this.regions.add(id, view.byteOffset, bytesOf(view)!);
    return this.#allocate(view, info, [buffer, ...rest], [id]);
  }

  #memory(value: object, bytes: Uint8Array): number {
    const id = this.#allocate(value, this.#kindInfoOf(ArrayBuffer.prototype) as ObjectInfo, [bytes.length]);
    this.regions.add(id, 0, bytes);
    return id;
  }

  #platform(value: object): number {
    const name = platformName(value);
    return name
      ? this.#allocate(value, this.kindInfos[ANCHOR], [LOST, 'platform', name])
      : this.#lose('an object of Node', value);
  }

  #namespace(value: object): number {
    const id = moduleBehind(value);
    return id
      ? this.#allocate(value, this.kindInfos[ANCHOR], [LOST, 'namespace', id])
      : this.#lose('a module namespace', value);
  }

  #isCopied(anchor: AnyAnchor): boolean {
    const { ownership } = anchor;
    return (ownership === PROJECT || (ownership === this.ownership && ownership.kind === 'object')) && isData(anchor);
  }

  /**
   * Adds the anchor's node, after those of its parents. Being a parent does not bring an anchor's contents into the
   * snapshot.
   */
  anchorNode(anchor: AnyAnchor): number {
    const path: AnyAnchor[] = [];
    for (let at: AnyAnchor | undefined = anchor; at && !this.#anchorIds.has(at); at = at.parent) path.push(at);
    for (const each of path.reverse()) {
      const args = this.#argumentsOf(each);
      if (!this.#anchorIds.has(each))
        this.#anchorIds.set(each, this.#allocate(each.value, this.kindInfos[ANCHOR], args));
    }
    return this.#anchorIds.get(anchor)!;
  }

  /** The anchor's path step, what else identifies it, and how to allocate an empty object if it has no counterpart. */
  #argumentsOf(anchor: AnyAnchor): unknown[] {
    const { parent, step, key, value, tracking } = anchor;
    const detail = parent && isObject(value) && leadsToRow(step, key) ? this.#rowDetail(anchor, parent) : anchor.detail;
    const pathStep = [parent ? this.#anchorIds.get(parent) : LOST, step, key, detail, this.#siteOf(value)];
    if (typeof value === 'symbol') return [...pathStep, SYMBOL, ...partsOfSymbol(value)];
    const isConstant =
      tracking === 'opaque' && !types.isProxy(value) && (types.isRegExp(value) || value instanceof URL);
    // The path to its prototype may lead through the anchor itself. No empty object is then described, to end the
    // cycle.
    if (!(isConstant || this.#isCopied(anchor)) || this.#blanking.has(anchor)) return pathStep;
    this.#blanking.add(anchor);
    const info = this.#kindInfoOfObject(value, Reflect.getPrototypeOf(value));
    this.#blanking.delete(anchor);
    if (typeof info === 'string') return pathStep;
    const args = info.kind.argumentsOf?.(value) ?? [];
    return [...pathStep, info.index, ...(ArrayBuffer.isView(value) ? [null, 0, args[2]] : args)];
  }

  /** The first row of a table to be written describes them all. */
  #rowDetail(row: AnyAnchor, table: Anchor): string {
    const describers = entryIn(this.#describers, table, () => new Map());
    const describer = describers.get(row.step);
    if (describer && this.#anchorIds.has(describer)) return '';
    describers.set(row.step, row);
    return tableDetail(table.value, row.step, rowsIn(row.step, table.base, table.entries));
  }

  /** For a function: its rank among the functions of its site, how many those are, and the site. */
  #siteOf(value: unknown): string | undefined {
    const site = siteOf(value);
    const name = site && nameOfSite(site);
    if (!site || !name) return undefined;
    const all: unknown[] = this.#finder.functions.at(site);
    return `${all.length === 1 ? 0 : all.indexOf(value)} ${all.length} ${name}`;
  }

  mark(): AllocationsMark {
    const { tape, values, kindInfos, regions, losses, referenced } = this;
    return [tape.mark(), values.length, kindInfos.length, regions.all.length, losses.length, referenced.length];
  }

  rewind([tape, nodes, kindInfos, regions, losses, referenced]: AllocationsMark): void {
    const removed = this.values.splice(nodes);
    this.#ids.forget(removed, nodes);
    this.#viewed.forget(removed, nodes);
    for (const [anchor, id] of this.#anchorIds) if (id >= nodes) this.#anchorIds.delete(anchor);
    for (const [prototype, info] of this.#byPrototype)
      if (typeof info !== 'string' && info.index >= kindInfos) this.#byPrototype.delete(prototype);
    for (const [origin, info] of this.#byOrigin) if (info.index >= kindInfos) this.#byOrigin.delete(origin);
    this.#ids.forget(
      this.referenced.splice(referenced).map(({ value }) => value),
      0,
    );
    this.tape.rewind(tape);
    this.kindInfoOfNode.length = this.holders.length = nodes;
    this.kindInfos.length = kindInfos;
    this.regions.all.length = regions;
    this.losses.length = losses;
  }
}
