// Follows what a step reads, to find whether the update has changed any of it.
import { types } from 'node:util';
import { DEFAULT_EXPORT } from '../../../model/emitted-names.js';
import type { ExportSource, Read } from '../../../model/plan.js';
import { valueOf } from '../../core/export-sources.js';
import { type LiveModule, registry } from '../../core/modules.js';
import { FACTS, findVariable, isScope, type ScopeObject } from '../../core/scope.js';
import { entryIn, isObject, type SlotKey } from '../../core/values.js';
import { forEachEdge, forEachEdgeOfSlot, VALUES } from '../../heap/edges.js';
import {
  ABSENT,
  descriptorOf,
  entriesOf,
  isIndex,
  ITEMS,
  keysOf,
  partsOf,
  privateKey,
  PROTOTYPE,
  readSlot,
} from '../../heap/slots.js';
import { baselineOf, isKnown } from '../../record/baselines.js';
import type { Cell } from '../../record/cell-history.js';
import { cellOf, cellsOf, existingCell } from '../../record/cells.js';
import { peek } from '../../record/peek.js';
import { proxyParts } from '../../record/proxies.js';
import { roots, StartUpRun, type StepRecord } from '../../record/records.js';
import type { FormerValue, Transaction } from '../transaction.js';
import { type CellViews, type ChangeCause, isPlainData } from './cell-views.js';

/** The module, scope and `this` of the code that reads. */
export interface Viewpoint {
  module: LiveModule;
  scope: ScopeObject | undefined;
  receiver?: () => unknown;
}

/** Where a path such as `config.db.port` leads, as the step finds it. */
export interface FollowedRead {
  value: unknown;
  /** The slots along the path. */
  slots: [holder: object, key: SlotKey][];
  /** Set if the path leads to another value than it did. */
  change?: Partial<ChangeCause>;
}

/** The most objects that a look into a value's contents visits. Past that, the value may have changed. */
const MAX_OBJECTS = 200_000;

export class ReadFollower {
  readonly #transaction: Transaction;
  readonly #cellViews: CellViews;
  readonly #ensure: (id: string) => void;
  /** The results of `#within`. They stay good for a commit, since whatever is added hangs on a slot that has changed. */
  readonly #contents = new Map<unknown, Map<object, boolean>>();

  /** `ensure` brings a module up to date. */
  constructor(transaction: Transaction, cellViews: CellViews, ensure: (id: string) => void) {
    this.#transaction = transaction;
    this.#cellViews = cellViews;
    this.#ensure = ensure;
  }

  follow(read: Read, from: Viewpoint, reader: StepRecord): FollowedRead {
    // What `import()` gives has run by the time that the step goes on, although it began later.
    const record = read.from === 'import' ? endOfStartUp() : reader;
    const followed: FollowedRead = { value: undefined, slots: [] };
    const [root, path] = this.#start(read, from, followed);
    followed.value = path.reduce(
      (holder, key) => (isObject(holder) ? this.#hop(holder, key, record, followed) : undefined),
      root,
    );
    return followed;
  }

  #start(read: Read, { module, scope, receiver }: Viewpoint, followed: FollowedRead): [unknown, string[]] {
    const [name, ...rest] = read.path;
    if (read.from === 'scope') return [findVariable(scope, read.owner, name), read.path];
    if (read.from === 'exports') return this.#originStart({ kind: 'exports', id: read.id }, read.path);
    if (read.from === 'import') return this.#importStart(read.id, read.path);
    if (read.from === 'global') return [globalThis, read.path];
    if (read.from === 'this') return [attempt(receiver), read.path];
    if (read.from === 'meta') {
      if (this.#transaction.plan.moved.includes(module.id)) followed.change = {};
      return [undefined, []];
    }
    const origin = Object.hasOwn(module.imports, name) ? module.imports[name] : undefined;
    const start: [unknown, string[]] = origin ? this.#originStart(origin, rest) : [module.top, read.path];
    const former = this.#transaction.staged.get(module)?.formerValues.get(name);
    if (former && isRebound(former, readSlot(module.top, name), read)) followed.change = {};
    return start;
  }

  /** For the result of `import()`. If the export is not a variable of its own name, any variable of the module counts. */
  #importStart(id: string, path: string[]): [unknown, string[]] {
    this.#ensure(id);
    const module = registry.modules.get(id);
    const [name, ...rest] = path;
    if (!module || module.commonjs) return this.#originStart({ kind: 'exports', id }, name === 'default' ? rest : path);
    const variable = name === 'default' ? DEFAULT_EXPORT : name;
    return [module.top, existingCell(module.top, variable) ? [variable, ...rest] : []];
  }

  #originStart(origin: ExportSource, path: string[]): [unknown, string[]] {
    this.#ensure(origin.id);
    const module = registry.modules.get(origin.id);
    if (origin.kind === 'variable') return [module?.top, [origin.name, ...path]];
    if (origin.kind === 'namespace') {
      const member = this.#transaction.plan.namespaces[origin.id]?.[path[0]];
      return member ? this.#originStart(member, path.slice(1)) : [attempt(() => valueOf(origin)), path];
    }
    const rest = origin.kind === 'property' ? [origin.name, ...path] : path;
    if (origin.id.startsWith('node:')) return [attempt(() => registry.loader.require(origin.id)), rest];
    return [registry.loader.commonjs(origin.id), ['exports', ...rest]];
  }

  #hop(holder: object, name: string, record: StepRecord, followed: FollowedRead): unknown {
    if (types.isProxy(holder)) return undefined;
    if (Array.isArray(holder) && isIndex(name)) return this.#item(holder, name, record, followed);
    const key = name.startsWith('#') && !Object.hasOwn(holder, name) ? privateKey(name) : name;
    if (!isKnown(holder)) return peek(holder, name);
    for (
      let link: unknown = holder;
      isObject(link) && !types.isProxy(link);
      link = this.#slot(link, PROTOTYPE, record, followed)
    ) {
      const state = this.#slot(link, key, record, followed);
      if (state !== ABSENT) return 'value' in descriptorOf(state) ? descriptorOf(state).value : peek(holder, name);
      if (isScope(link)) break;
    }
    return undefined;
  }

  #slot(holder: object, key: SlotKey, record: StepRecord, followed: FollowedRead): unknown {
    const cell = existingCell(holder, key);
    if (key !== PROTOTYPE) followed.slots.push([holder, key]);
    if (cell && key !== PROTOTYPE && this.#cellViews.isChangedAt(cell, record))
      followed.change ??= this.#causeOf(cell, record);
    return this.#cellViews.stateAt(holder, key, record);
  }

  #item(array: unknown[], name: string, record: StepRecord, followed: FollowedRead): unknown {
    const cell = existingCell(array, ITEMS);
    if (!cell) return Reflect.get(array, name);
    followed.slots.push([array, ITEMS]);
    const [before, after] = [
      this.#cellViews.formerStateAt(cell, record),
      this.#cellViews.stateAt(array, ITEMS, record),
    ].map((items): unknown => Object(items)[name]);
    if (!Object.is(before, after)) followed.change ??= this.#causeOf(cell, record);
    return after;
  }

  #causeOf(cell: Cell, record: StepRecord): Partial<ChangeCause> {
    return (this.#cellViews.opened.get(cell) ?? this.#cellViews.formerCell(cell, record))?.cause ?? {};
  }

  /** Finds a change inside the value. It `isCertain` to matter if only plain data leads to it. */
  changeWithin(value: unknown, record: StepRecord): { cause: Partial<ChangeCause>; isCertain: boolean } | undefined {
    let found: { cause: Partial<ChangeCause>; isCertain: boolean } | undefined;
    const { opened, order } = this.#cellViews;
    const missed = this.#cellViews.missedBy(record);
    if (!missed && opened.size + order.reordered.size === 0) return undefined;
    const within = entryIn(this.#contents, value, () => this.#within(value));
    if (within.size >= MAX_OBJECTS) found = { cause: {}, isCertain: false };
    for (const holder of missed ? within.keys() : [...this.#cellViews.holders, ...order.reordered]) {
      const isCertain = within.get(holder);
      if (isCertain === undefined) continue;
      const changed = this.#cellViews.changedIn(holder, record);
      if (!changed && !order.reordered.has(holder) && !missed?.reordered.has(holder)) continue;
      found = { cause: changed ? this.#causeOf(changed, record) : {}, isCertain };
      if (isCertain) break;
    }
    return found;
  }

  /** The objects that start-up code has put in the value, and whether each is reached through plain data alone. */
  #within(value: unknown, entersClosures = true): Map<object, boolean> {
    const found = new Map<object, boolean>();
    const visit = (isCertain: boolean, part: unknown): void => {
      if (proxyParts(part)) return visit(false, proxyParts(part)?.target);
      if (!isObject(part) || types.isProxy(part) || found.has(part) || found.size >= MAX_OBJECTS) return;
      if (baselineOf(part) || cellsOf(part).length > 0) found.set(part, isCertain && isPlainData(part));
    };
    const members = isObject(value) && !types.isProxy(value) && peek(value, Symbol.toStringTag) === 'Module';
    for (const root of members ? keysOf(value).map((key) => peek(value, key)) : [value]) visit(true, root);
    for (const [holder, isCertain] of found) {
      if (!isScope(holder) && typeof holder !== 'function') visit(isCertain, entriesOf(holder));
      else if (entersClosures) visit(false, capturedBy(holder));
      const slots = baselineOf(holder)?.slots;
      if (slots) forEachEdge(slots, VALUES, visit, isCertain);
      for (const cell of cellsOf(holder)) {
        forEachEdgeOfSlot(cell.key, cell.initial, VALUES, visit, isCertain);
        forEachEdgeOfSlot(cell.key, cell.last(), VALUES, visit, isCertain);
      }
    }
    return found;
  }

  /**
   * Opens the cells that the step may read (see `CellViews`), so that it sees nothing that later steps write. Returns
   * the values along the path.
   */
  open(read: Read, from: Viewpoint, record: StepRecord, isDirect: boolean): unknown[] {
    const { value, slots } = this.follow(read, from, record);
    const values = [value, ...slots.flatMap(([holder, key]) => partsOf(key, readSlot(holder, key)))];
    for (const [holder, key] of slots) {
      const cell =
        isDirect && isPlainData(holder) && baselineOf(holder)?.slots?.has(key)
          ? cellOf(holder, key)
          : existingCell(holder, key);
      if (cell && (isDirect || !this.#cellViews.isWrittenLater(cell) || record.createdAt < this.#transaction.began))
        this.#cellViews.open(cell);
    }
    if (read.use === 'identity') return values;
    for (const holder of this.#within(value, false).keys()) {
      for (const cell of cellsOf(holder))
        if (cell.history.length > 0 && (cell.key === ITEMS || !this.#cellViews.isWrittenLater(cell)))
          this.#cellViews.open(cell);
    }
    return values;
  }
}

/** The scope of a closure that a factory has made. That of a set-up function has variables of other steps too. */
function capturedBy(holder: object): object | undefined {
  const scope = baselineOf(holder)?.inner;
  return scope && isScope(scope) && !(scope[FACTS].run && scope[FACTS].unit.module.file.project) ? scope : undefined;
}

/** A step that comes after all others. */
export function endOfStartUp(): StepRecord {
  const run = new StartUpRun({
    kind: 'module',
    module: undefined,
    site: 0,
    scope: undefined,
    parent: undefined,
    receiver: undefined,
  });
  roots.pop();
  return run.early;
}

function isRebound({ value, members }: FormerValue, now: unknown, { path: [, member], use }: Read): boolean {
  if (!members || !isObject(now)) return !Object.is(value, now);
  return member === undefined
    ? value !== now || use !== 'identity'
    : !Object.is(members.get(member), peek(now, member));
}

function attempt(get: (() => unknown) | undefined): unknown {
  try {
    return get?.();
  } catch {
    return undefined;
  }
}
