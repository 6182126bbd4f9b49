// Stores the entries of WeakMaps and WeakSets. An entry is carried if its key is, and its value may bring in further
// keys.
import { types } from 'node:util';
import { splitSite } from '../../model/restore.js';
import { entryIn } from '../../runtime/core/values.js';
import { internalSlots } from '../../runtime/heap/inspector.js';
import { ABSENT, entriesOf, readSlot } from '../../runtime/heap/slots.js';
import type { Anchor } from '../anchor.js';
import { HOLE, PATCH, STATUS } from '../format.js';
import { PROJECT } from '../ownership.js';
import type { Owners } from '../patch-owners.js';
import type { AnchorFinder } from './find-anchors.js';
import { List } from './list.js';
import type { PatchParts } from './patches.js';
import type { SnapshotWriter } from './writer.js';

type WeakEntry = [key: object, value: unknown];

function entriesIn(collection: object): WeakEntry[] {
  const entries = (internalSlots(collection).get('[[Entries]]') ?? []) as { key?: object; value: unknown }[];
  // The inspector's array has no prototype.
  return Array.from(entries, ({ key, value }) => (key === undefined ? [value as object, true] : [key, value]));
}

/** A patch that adds the entries, and removes the `deleted` keys. */
function patchWith(entries: WeakEntry[], deleted: unknown[]): PatchParts {
  const earlier = new List(
    'parts',
    deleted.flatMap((key) => [key, STATUS.deleted, HOLE]),
  );
  const slots = new List('parts', []);
  const history = new List('parts', []);
  return [
    PATCH.hasData | PATCH.hasNewContents,
    slots,
    history,
    new List('entries', entries.flat()),
    earlier,
    undefined,
  ];
}

export class WeakEntries {
  readonly #waiting = new Map<object, WeakEntry[]>();

  constructor(
    private readonly finder: AnchorFinder,
    private readonly writer: SnapshotWriter,
    private readonly owners: Owners,
    private readonly leadsToData: (value: unknown) => boolean,
  ) {}

  /**
   * A package's weak collections are included if objects of its classes are carried, since they may hold those objects'
   * private fields.
   */
  addDue(active: Anchor[]): void {
    const { allocations, contents } = this.writer;
    const modules = new Set(
      allocations.kindInfos.flatMap(({ objectKind }) => objectKind.classes.map(({ site }) => splitSite(site).module)),
    );
    const anchors = active.filter(
      ({ entries, ownership, file }) => entries && (ownership === PROJECT || modules.has(file.id)),
    );
    const anchored = anchors.map(({ value }) => value).filter((each) => types.isWeakMap(each) || types.isWeakSet(each));
    for (const collection of [...anchored, ...contents.weak]) this.#add(collection);
  }

  #add(collection: object): void {
    const { finder, writer, owners } = this;
    const anchor = finder.anchors.get(collection);
    const base = anchor?.entries ?? new Map<unknown, unknown>();
    const deleted = this.#waiting.has(collection)
      ? []
      : [...base.keys()].filter((key) => readSlot(entriesOf(collection)!, key) === ABSENT);
    const isNew = ([key, value]: WeakEntry): boolean =>
      !base.has(key) || !Object.is(base.get(key), value) || this.leadsToData(value);
    const entries = entryIn(this.#waiting, collection, () => entriesIn(collection).filter(isNew));
    const isCarried = ([key]: WeakEntry): boolean => writer.allocations.has(key) || finder.anchors.has(key);
    const due = entries.filter(isCarried);
    if (due.length + deleted.length === 0) return;
    this.#waiting.set(
      collection,
      entries.filter((entry) => !isCarried(entry)),
    );
    const owner = anchor ? owners.of(anchor) : owners.ofVariable(finder.files[0], 'a WeakMap');
    writer.add(anchor ?? { value: collection }, owner, patchWith(due, deleted), () => owner.name);
  }
}
