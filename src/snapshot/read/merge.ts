// Merges a snapshot's patches into what the new start has built. Each slot has start-up's old value, its new one, and
// the program's.
import { EventEmitter } from 'node:events';
import { DOWN_HINT } from '../../model/findings/state.js';
import type { VariablePlan } from '../../model/plan-parts/shapes.js';
import { decideMerge, kindOf, type SlotVersions, SOME_OBJECT } from '../../runtime/commit/merge/rules.js';
import { isCallable, type SlotKey, type SlotState } from '../../runtime/core/values.js';
import {
  ABSENT,
  descriptorOf,
  ITEMS,
  keysOf,
  PrivateKey,
  privateKey,
  readSlot,
  sameValues,
  writeSlot,
} from '../../runtime/heap/slots.js';
import type { Batch } from '../../runtime/migrate/convert/batch.js';
import { labelOf, segmentOf } from '../anchor.js';
import { privateNamesOf } from '../changes.js';
import { ATTRIBUTE, HOLE, type Owner, PATCH, STATUS } from '../format.js';
import { stateFrom } from '../properties.js';
import { MISSING, Variables } from './locator.js';
import { hasOtherKeys, mergeContents } from './merge-contents.js';
import { clearProperties, isLeftOut } from './read-contents.js';
import type { LocatedAnchor, Patch } from './reader.js';
import { RestoreFindings } from './restore-findings.js';
import type { VersionMap } from './version-map.js';

interface PatchSlot {
  key: SlotKey;
  /** `ABSENT` if the program has deleted it. */
  live: SlotState;
  /** A `STATUS`. Undefined if the program has added the slot. */
  status?: number;
  base?: unknown;
}

/** Where a slot goes. */
interface SlotTarget {
  holder: object;
  key: SlotKey;
  owner: Owner;
  name: string;
  batch?: Batch;
  /** The keys that only the new start has given the holder. */
  added?: SlotKey[];
}

const keyFrom = (name: unknown, attributes: unknown): SlotKey =>
  (attributes as number) & ATTRIBUTE.private ? privateKey(name as string) : name;
const nameOf = (key: SlotKey): unknown => (key instanceof PrivateKey ? key.name : key);

function slotsIn({ slots, history }: Patch): PatchSlot[] {
  const found = new Map<SlotKey, PatchSlot>();
  for (let i = 0; i < slots.length; i += 3) {
    const key = keyFrom(slots[i], slots[i + 1]);
    found.set(key, {
      key,
      live: isLeftOut(slots[i + 2]) ? slots[i + 2] : stateFrom(slots[i + 1] as number, slots[i + 2]),
    });
  }
  for (let i = 0; i < history.length; i += 4) {
    const key = keyFrom(history[i], history[i + 1]);
    found.set(key, { key, live: ABSENT, ...found.get(key), status: history[i + 2] as number, base: history[i + 3] });
  }
  return [...found.values()];
}

/** The old, new and live values of a slot that holds data. `base` is `HOLE` where start-up's value was an object. */
function versionsOf({ live, base, status }: PatchSlot, nextState: SlotState): SlotVersions {
  const { value } = descriptorOf(live);
  const next: unknown = descriptorOf(nextState).value;
  const known = { next, live: value, holdsData: true, isCounter: false };
  if (base !== HOLE) return { ...known, base, startUp: Object.is(base, next) ? 'same' : 'changed' };
  return { ...known, base: status === STATUS.same ? value : SOME_OBJECT, startUp: 'unknown' };
}

/** A private field that the new class lacks is kept aside for the migration. */
function write({ holder, key, batch }: Pick<SlotTarget, 'holder' | 'key' | 'batch'>, state: SlotState): boolean {
  const aside = key instanceof PrivateKey && state !== ABSENT ? batch?.before.privates.get(key.name) : undefined;
  aside?.write(holder, state);
  return aside !== undefined || writeSlot(holder, key, state);
}

export class PatchMerger {
  readonly problems = new RestoreFindings();
  /** The old values of the variables that have converters. */
  readonly converted = new Map<VariablePlan, SlotState>();
  /** The start-up objects that have received data, and the copies that were made of those with no counterpart. */
  readonly counterparts = new Set<object>();
  readonly copies = new Set<object>();
  readonly #versionMap: VersionMap;
  readonly #batchOf: (target: LocatedAnchor) => Batch | undefined;
  readonly #unpairedCopies: Set<unknown>;
  /** What has to wait until the migrations have run. */
  readonly #later: (() => void)[] = [];

  constructor(patches: Patch[], versionMap: VersionMap, batchOf: (target: LocatedAnchor) => Batch | undefined) {
    this.#versionMap = versionMap;
    this.#batchOf = batchOf;
    this.#unpairedCopies = new Set(
      patches.flatMap(({ target, flags }) =>
        target && !target.isCounterpart && flags & PATCH.hasData ? [target.value] : [],
      ),
    );
    // A package's data is consistent only as a whole, so none of it is restored if any part does not fit.
    const isBroken = ({ owner, target, missing }: Patch): boolean =>
      owner.kind === 'package' && (missing.length > 0 || target?.value === MISSING);
    const broken = new Set(patches.filter(isBroken).map(({ owner }) => owner));
    for (const owner of broken)
      this.problems.add(
        owner,
        'not-carried',
        'note',
        `the variables of ${owner.name} do not fit its new version, so it starts afresh`,
        'nothing, unless the program keeps data in it',
      );
    for (const patch of patches)
      if (!broken.has(patch.owner) || patch.target?.isCounterpart === false)
        this.#apply(patch, broken.has(patch.owner));
  }

  /** Call it once the migrations have run. */
  finish(): void {
    for (const action of this.#later) action();
  }

  #apply(patch: Patch, isQuiet: boolean): void {
    const { target, owner, flags, missing } = patch;
    if (isQuiet && target?.value === MISSING) return;
    if (flags & PATCH.hasData && !isQuiet)
      for (const each of missing) this.problems.refersToMissing(owner, labelOf(each));
    if (!target) return;
    if (target.value instanceof Variables) this.#variable(target.value, patch);
    else if (target.value === MISSING) this.#unbuilt(target, patch);
    else if (!target.isCounterpart) this.#copy(target, patch);
    else if (flags & PATCH.hasData) this.#counterpart(target, patch);
  }

  #holdsData({ status, live }: PatchSlot): boolean {
    return status !== STATUS.same || this.#unpairedCopies.has(descriptorOf(live).value);
  }

  #unbuilt(target: LocatedAnchor, patch: Patch): void {
    const { owner, flags } = patch;
    const slot = slotsIn(patch).find((each) => this.#holdsData(each) && each.live !== MISSING);
    if (!slot && !(flags & PATCH.hasNewContents)) return;
    const name =
      target.step === 'scope' ? String(slot!.key) : labelOf(target) + (slot ? segmentOf(nameOf(slot.key)) : '');
    if (this.#versionMap.idOf(owner.module).startsWith('gone:')) this.problems.gone(owner, name);
    else this.problems.unbuilt(owner, name);
  }

  #copy(target: LocatedAnchor, patch: Patch): void {
    const holder = target.value as object;
    const batch = this.#batchOf(target);
    if (target.allocator?.isConstructed) clearProperties(holder);
    mergeContents(holder, patch);
    for (const { key, live } of slotsIn(patch)) write({ holder, key, batch }, isLeftOut(live) ? undefined : live);
    this.#listen(holder, patch);
    if (target.allocator) this.copies.add(holder);
    batch?.objects.push(holder);
  }

  #counterpart(target: LocatedAnchor, patch: Patch): void {
    const { owner, flags } = patch;
    const holder = target.value as object;
    const batch = this.#batchOf(target);
    const label = labelOf(target);
    const slots = slotsIn(patch);
    const isEdited = this.#versionMap.isEdited(owner.module);
    const merged = mergeContents(holder, patch, {
      isEdited,
      isUnpairedCopy: (value) => this.#unpairedCopies.has(value),
    });
    if (merged === 'kept') this.problems.kept(owner, label, 'start-up code now fills it differently');
    if (merged === 'misfit') this.problems.otherKind(owner, label);
    if (flags & PATCH.isUnsure) this.problems.unsure(owner, label, isEdited);
    const added = target.allocator && !ArrayBuffer.isView(holder) ? this.#addedKeys(holder, slots) : [];
    const redrawn = batch ? [] : this.#redrawn(holder, patch, slots);
    const isWhole = redrawn.length > 0 || (flags & PATCH.isUnsure && patch.history.length === 0 && !batch);
    if (redrawn.length > 0 && isEdited) this.problems.kept(owner, label, 'start-up code now fills it differently');
    // From now on these slots count as added by the program.
    for (const slot of redrawn) slot.status = undefined;
    for (const key of added) if (isWhole || batch?.claims(key, false)) this.#vacate({ holder, key }, !isWhole);
    for (const slot of slots)
      this.#slot({ holder, key: slot.key, owner, name: label + segmentOf(nameOf(slot.key)), batch, added }, slot);
    this.#listen(holder, patch);
    if (target.allocator) this.counterparts.add(holder);
    batch?.objects.push(holder);
  }

  /** The start-up slots whose random keys are different in the new start. */
  #redrawn(holder: object, { flags }: Patch, slots: PatchSlot[]): PatchSlot[] {
    const first = slots.filter(({ status }) => status !== undefined);
    const earlier = first.map(({ key }) => key);
    if (!(flags & PATCH.hasRandomKeys) || !hasOtherKeys(flags, earlier, keysOf(holder))) return [];
    return first.filter(({ key }) => readSlot(holder, key) === ABSENT);
  }

  #addedKeys(holder: object, slots: PatchSlot[]): SlotKey[] {
    const known = new Set([ITEMS, '_events', '_eventsCount', ...slots.map(({ key }) => key)]);
    return [...keysOf(holder), ...privateNamesOf(holder).map(privateKey)].filter((key) => !known.has(key));
  }

  /** Empties the slot. With `returns`, the new start's value is put back unless the migration sets one. */
  #vacate({ holder, key }: Pick<SlotTarget, 'holder' | 'key'>, returns: boolean): void {
    const next = readSlot(holder, key);
    writeSlot(holder, key, ABSENT);
    const vacant: SlotState[] = key instanceof PrivateKey ? [ABSENT, undefined] : [ABSENT];
    const isVacant = (): boolean => vacant.includes(readSlot(holder, key));
    if (returns) this.#later.push(() => isVacant() && writeSlot(holder, key, next));
  }

  #variable(variables: Variables, patch: Patch): void {
    const { owner } = patch;
    for (const slot of slotsIn(patch)) {
      const name = slot.key as string;
      const migration = variables.migrationOf(name);
      const destination = variables.slotOf(name);
      const { lookalikes, shuffled } = this.#versionMap.restore;
      if (shuffled.includes(this.#versionMap.idOf(owner.module)))
        this.problems.add(
          owner,
          'names-shuffled',
          'error',
          `\`${name}\` holds data, and its minified file has been given other names`,
          'restart the program',
        );
      else if (migration?.restores)
        this.problems.add(
          owner,
          'would-lose-data',
          'error',
          `\`${name}\` holds data that a migration has converted`,
          DOWN_HINT,
        );
      else if (migration?.converters.length) this.converted.set(migration, isLeftOut(slot.live) ? ABSENT : slot.live);
      else if (destination) this.#slot({ holder: destination.holder, key: destination.name, owner, name }, slot);
      else if (variables.module === undefined) this.problems.unbuilt(owner, name);
      else this.problems.gone(owner, name, lookalikes[`${variables.module}#${name}`]);
    }
  }

  #slot(destination: SlotTarget, slot: PatchSlot): void {
    const { holder, key, owner, name, batch } = destination;
    const next = readSlot(holder, key);
    const holdsData = this.#holdsData(slot);
    if (slot.live === MISSING && slot.status !== STATUS.same) this.problems.refersToMissing(owner, name);
    // A slot without data is written only for a migration, which must see the object as it was in the old process.
    if (isLeftOut(slot.live) || !(holdsData || batch)) return;
    if (!sameValues(key, next, slot.live) && !write(destination, slot.live) && holdsData)
      this.problems.add(
        owner,
        'locked-property',
        'error',
        `\`${name}\` holds data, and start-up code now freezes it`,
        'do not freeze it',
      );
    if (slot.status === undefined || slot.live === ABSENT) return;
    this.#later.push(() => {
      if (!sameValues(key, readSlot(holder, key), slot.live)) return;
      if (holdsData) this.#judge(destination, slot, next);
      else writeSlot(holder, key, next);
    });
  }

  /** Decides on a slot where the program's value has survived the migrations, and start-up code has a value too. */
  #judge(destination: SlotTarget, slot: PatchSlot, next: SlotState): void {
    const { owner, name, batch } = destination;
    const isEdited = this.#versionMap.isEdited(owner.module);
    if (next === ABSENT) return isEdited ? this.#reportRemoved(destination, slot) : undefined;
    if (batch?.hasConverter) return;
    const decision = decideMerge(versionsOf(slot, next));
    if (decision === 'other-kind') {
      this.problems.otherKind(owner, name);
      write(destination, next);
    }
    // Unedited start-up code gives another value only because of the clock, the environment or the like.
    if (decision === 'conflict' && isEdited) this.problems.kept(owner, name);
  }

  /** Reports a slot that start-up code no longer sets. A new slot with the same kind of value may be a rename. */
  #reportRemoved({ holder, owner, name, added = [] }: SlotTarget, { live }: PatchSlot): void {
    const successor = added.find((key) => kindOf(readSlot(holder, key)) === kindOf(descriptorOf(live).value));
    if (successor === undefined) this.problems.kept(owner, name, 'start-up code no longer has it');
    else this.problems.gone(owner, name, String(nameOf(successor)));
  }

  #listen(emitter: object, { listeners = [], owner }: Patch): void {
    for (let i = 0; i < listeners.length; i += 3) {
      const listener = listeners[i + 1];
      if (listener === MISSING) this.problems.refersToMissing(owner, 'a listener');
      if (isCallable(listener))
        EventEmitter.prototype[listeners[i + 2] ? 'once' : 'on'].call(emitter, listeners[i] as string, listener);
    }
  }
}
