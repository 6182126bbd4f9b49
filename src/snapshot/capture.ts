// Takes a snapshot of the program's data. It changes nothing, and runs none of the program's code.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { types } from 'node:util';
import type { Finding } from '../model/finding.js';
import { programRoots, reachable } from '../runtime/migrate/traversal.js';
import { registry } from '../runtime/modules.js';
import { isScope } from '../runtime/scope.js';
import { lastMoment } from '../runtime/start-up/records.js';
import { ABSENT, entriesOf, type Key, readSlot } from '../runtime/start-up/slots.js';
import { entryIn, ownValue } from '../runtime/values.js';
import { splitSite } from '../model/restore.js';
import { type Anchor, labelOf, type Territory } from './anchor.js';
import { isData } from './births.js';
import { isChanged, isUnsure } from './changes.js';
import type { Manifest, Owner } from './format.js';
import { List } from './list.js';
import { lossFindings, Owners, packagesFinding, serviceFinding, unseenFindings } from './owners.js';
import { keysWithData, patchOf, weakEntriesOf, weakPatch } from './patches.js';
import { callbackOf, projectTimers } from './pending.js';
import { siteOf } from './sites.js';
import { Survey } from './survey.js';
import { PROJECT, resourceOf } from './territories.js';
import { type Lost, SnapshotWriter } from './writer.js';

export interface Captured {
  manifest: Manifest;
  /** The bytes, in order. Some are views of the program's memory, so use them before it runs again. */
  parts: Uint8Array[];
  /** The anchors that hold data. */
  changed: Anchor[];
}

let latest: { key: string; survey: Survey } | undefined;

/** What start-up code has built stays the same from one snapshot to the next. */
export function surveyNow(nextHashes: Record<string, string> = {}): Survey {
  const key = JSON.stringify([lastMoment(), nextHashes]);
  if (latest?.key !== key) latest = { key, survey: new Survey(nextHashes) };
  return latest.survey;
}

export async function surveyInSlices(nextHashes?: Record<string, string>): Promise<void> {
  const survey = surveyNow(nextHashes);
  do await nextTurn();
  while (survey.advance());
}

const isOwnClosure = ({ value }: Lost): boolean => siteOf(value)?.module.file.project === true;
const isWeak = (value: unknown): boolean => types.isWeakMap(value) || types.isWeakSet(value);

class Capture {
  readonly #survey: Survey;
  readonly #timers = projectTimers();
  readonly #writer: SnapshotWriter;
  readonly #owners = new Owners();
  readonly #findings: Finding[] = [];
  /** The anchors that have changed or lead to one that has, and those that have a patch. */
  readonly #withData = new Set<Anchor>();
  readonly #patched = new Set<Anchor>();
  /** How many of the anchors that data refers to have been seen to. */
  #served = 0;

  constructor(survey: Survey) {
    this.#survey = survey;
    this.#writer = new SnapshotWriter(survey, (timer) => this.#timers.restarted.has(timer));
  }

  take(): Captured {
    const active = this.#survey.active();
    // A package's table that is too large to have an image is taken for the constant that it almost always is.
    const changed = active.filter(
      (each) => !(isUnsure(each) && this.#survey.isBuiltByPackage(each.value as object)) && isChanged(each),
    );
    const byTerritory = new Map<Territory, Anchor[]>();
    for (const anchor of changed) entryIn(byTerritory, anchor.territory, () => []).push(anchor);
    const groups = (kind: string): [Territory, Anchor[]][] =>
      [...byTerritory].filter(([territory]) => territory.kind === kind);
    this.#markData(byTerritory.get(PROJECT) ?? []);
    for (const [territory, anchors] of groups('object')) this.#addObject(territory, anchors);
    this.#addProject(active);
    const afresh = groups('package').filter(([territory, anchors]) => !this.#addWhole(territory, anchors, () => false));
    this.#addWeakEntries(active);
    const findings = [
      ...lossFindings(this.#writer.lost),
      ...unseenFindings(active, this.#owners),
      ...this.#findings,
      ...packagesFinding(afresh.map(([, [first]]) => this.#owners.of(first))),
    ];
    return { ...this.#writer.finish(findings), changed };
  }

  /** Returns those that it has newly marked. */
  #markData(changed: Anchor[], within?: Territory): Anchor[] {
    const marked: Anchor[] = [];
    for (const anchor of changed)
      for (let at: Anchor | undefined = anchor; at && !this.#withData.has(at); at = at.parent) {
        if (within && at.territory !== within) break;
        this.#withData.add(at);
        marked.push(at);
      }
    return marked;
  }

  #leadsToData = (value: unknown): boolean => this.#withData.has(this.#survey.anchors.get(value)!);

  #addPatch(anchor: Anchor, only?: Key[]): void {
    if (this.#patched.has(anchor) || anchor.nature === 'opaque') return;
    this.#patched.add(anchor);
    const [hasData, owner] = [this.#withData.has(anchor), this.#owners.of(anchor)];
    const keys = only ?? (isData(anchor) ? undefined : keysWithData(anchor, this.#leadsToData));
    if (!isScope(anchor.value as object))
      return this.#writer.add(anchor, owner, patchOf(anchor, hasData, keys), () => labelOf(anchor));
    for (const key of keys!) {
      const own = anchor.territory === PROJECT ? this.#owners.ofVariable(anchor.file, String(key)) : owner;
      this.#writer.add(anchor, own, patchOf(anchor, hasData, [key]), () => '');
    }
  }

  #addReferenced(test: (anchor: Anchor) => boolean, from: number): number {
    const { referenced } = this.#writer.births;
    for (let i = from; i < referenced.length; i += 1) if (test(referenced[i])) this.#addPatch(referenced[i]);
    return referenced.length;
  }

  #addProject(active: Anchor[]): void {
    const own = active.filter(({ territory }) => territory === PROJECT);
    for (const anchor of own.filter((each) => this.#withData.has(each) || isScope(Object(each.value) as object))) {
      const isAbandoned = (): boolean =>
        anchor.parent !== undefined && isData(anchor) && reachable([anchor.value as object], programRoots()).size === 0;
      this.#writer.attempt(
        PROJECT,
        () => this.#addPatch(anchor),
        (lost) => lost.length === 0 || !isAbandoned(),
      );
    }
    for (const timer of this.#timers.others.filter((each) => !this.#writer.births.has(each))) {
      const { fn, module } = callbackOf(timer._onTimeout)!;
      const place = registry.sources.placeOf(fn);
      const owner = Object.assign(this.#owners.ofVariable(module.file, `the timer of line ${place?.line}`), place);
      const [flags, slots, history] = weakPatch([], []);
      this.#writer.add(
        undefined,
        owner,
        [flags, slots, history, new List('parts', [timer]), undefined, undefined],
        () => 'setTimeout(…)',
      );
    }
    this.#served = this.#addReferenced(() => true, 0);
  }

  /** Adds all the changes of a territory, or none if it `forgives` not every loss. */
  #addWhole(territory: Territory, changed: Anchor[], forgives: (loss: Lost) => boolean, only?: Key[]): boolean {
    if (territory.resource && territory.kind === 'package') return false;
    const [marked, patched] = [this.#markData(changed, territory), this.#patched.size];
    const write = (): void => {
      const from = this.#writer.births.referenced.length;
      for (const anchor of marked) this.#addPatch(anchor, anchor === territory.root ? only : undefined);
      this.#addReferenced((each) => each.territory === territory, from);
    };
    if (this.#writer.attempt(territory, write, (lost) => lost.every(forgives))) return true;
    for (const anchor of marked) this.#withData.delete(anchor);
    for (const anchor of [...this.#patched].slice(patched)) this.#patched.delete(anchor);
    return false;
  }

  #addObject(territory: Territory, changed: Anchor[]): void {
    const root = territory.root!;
    let obstacle: string | undefined;
    const forgives = (loss: Lost): boolean => isOwnClosure(loss) || !(obstacle ??= loss.what);
    if (!territory.resource && this.#addWhole(territory, changed, forgives))
      return void this.#markData([root.parent ?? root]);
    this.#findings.push(serviceFinding(this.#owners.of(root), territory, obstacle));
    this.#addNamedParts(territory, changed);
  }

  /** Of a server or the like, the properties that the project names are the project's data, as `app.locals` is. */
  #addNamedParts(territory: Territory, changed: Anchor[]): void {
    const [root, members] = [territory.root!, this.#survey.members];
    const partOf = (anchor: Anchor): Anchor | undefined =>
      anchor.parent === root ? anchor : anchor.parent && partOf(anchor.parent);
    const parts = new Map<Anchor | undefined, Anchor[]>();
    for (const anchor of changed) entryIn(parts, partOf(anchor), () => []).push(anchor);
    const assigned = keysWithData(root, () => false).filter((key) => members.get(key as string));
    const addRoot = (): boolean => assigned.length > 0 && this.#addWhole(territory, [root], isOwnClosure, assigned);
    if (!addRoot()) this.#patched.add(root);
    for (const [part, anchors] of parts) {
      const isContainer =
        part &&
        isData(part) &&
        !resourceOf(part.value as object) &&
        !siteOf(ownValue(Reflect.getPrototypeOf(part.value as object) ?? {}, 'constructor'));
      if (isContainer && members.has(part.key as string)) this.#addWhole(territory, anchors, isOwnClosure, []);
    }
  }

  /** An entry is carried if its key is, which may bring in further keys. */
  #addWeakEntries(active: Anchor[]): void {
    const { births, bodies } = this.#writer;
    const files = new Set(
      births.kins.flatMap(({ family }) => family.classes.map(({ site }) => splitSite(site).module)),
    );
    const anchored = active.filter(
      ({ value, territory, file }) => isWeak(value) && (territory === PROJECT || files.has(file.id)),
    );
    const waiting = new Map<object, [object, unknown][]>();
    for (let known = -1; known < births.values.length;) {
      known = births.values.length;
      for (const value of [...anchored.map((each) => each.value as object), ...bodies.weak])
        this.#addWeak(value, waiting);
      this.#served = this.#addReferenced(() => true, this.#served);
    }
  }

  #addWeak(collection: object, waiting: Map<object, [object, unknown][]>): void {
    const anchor = this.#survey.anchors.get(collection);
    const base = anchor?.entries ?? new Map<unknown, unknown>();
    const isFirst = !waiting.has(collection);
    const isNew = ([key, value]: [object, unknown]): boolean =>
      !base.has(key) || !Object.is(base.get(key), value) || this.#leadsToData(value);
    const entries = entryIn(waiting, collection, () => weakEntriesOf(collection).filter(isNew));
    const isCarried = ([key]: [object, unknown]): boolean =>
      this.#writer.births.has(key) || this.#survey.anchors.has(key);
    const deleted = isFirst ? [...base.keys()].filter((key) => readSlot(entriesOf(collection)!, key) === ABSENT) : [];
    const due = entries.filter(isCarried);
    if (due.length + deleted.length === 0) return;
    waiting.set(
      collection,
      entries.filter((entry) => !isCarried(entry)),
    );
    const owner: Owner = anchor ? this.#owners.of(anchor) : this.#owners.ofVariable(this.#survey.files[0], 'a WeakMap');
    this.#writer.add(anchor ?? { value: collection }, owner, weakPatch(due, deleted), () => owner.name);
  }
}

export function capture(nextHashes?: Record<string, string>): Captured {
  return new Capture(surveyNow(nextHashes)).take();
}
