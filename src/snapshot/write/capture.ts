// Takes a snapshot of the program's data. It changes nothing, and runs none of the program's code.
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Finding } from '../../model/findings/finding.js';
import { registry } from '../../runtime/core/modules.js';
import { isScope } from '../../runtime/core/scope.js';
import { entryIn, type SlotKey } from '../../runtime/core/values.js';
import { programRoots, reachable } from '../../runtime/heap/traversal.js';
import { lastMoment } from '../../runtime/record/records.js';
import { type Anchor, type AnyAnchor, labelOf, type Ownership } from '../anchor.js';
import { isChanged, isFilledTable, isUnsure } from '../changes.js';
import { endedEffects } from '../ended.js';
import type { SnapshotManifest } from '../format.js';
import { PROJECT } from '../ownership.js';
import { lossFindings, Owners, packagesFinding, serviceFinding, unseenFindings } from '../patch-owners.js';
import { callbackOf, projectTimers } from '../pending.js';
import { makerOf, siteOf } from '../sites.js';
import { AnchorFinder } from './find-anchors.js';
import type { OwnedLoss } from './loss.js';
import { carrierOf, keysWithData, patchOf } from './patches.js';
import { randomFindings } from './randomness.js';
import { WeakEntries } from './weak-entries.js';
import { isData } from './write-allocations.js';
import { SnapshotWriter } from './writer.js';

/** A snapshot that has just been taken. */
export interface Captured {
  manifest: SnapshotManifest;
  /** The bytes, in order. Some are views of the program's memory, so use them before it runs again. */
  parts: Uint8Array[];
  /** The anchors that hold data. */
  changed: Anchor[];
}

let latest: { key: string; finder: AnchorFinder } | undefined;

/** Finds the anchors, or reuses those found before if no start-up code and no update has run since. */
export function currentAnchors(nextHashes: Record<string, string> = {}): AnchorFinder {
  const key = JSON.stringify([lastMoment(), nextHashes]);
  if (latest?.key !== key) latest = { key, finder: new AnchorFinder(nextHashes) };
  return latest.finder;
}

export async function findAnchorsInSlices(nextHashes?: Record<string, string>): Promise<void> {
  const finder = currentAnchors(nextHashes);
  do await nextTurn();
  while (finder.advance());
}

const isOwnClosure = ({ value }: OwnedLoss): boolean => siteOf(value)?.module.file.project === true;

class Capture {
  readonly #finder: AnchorFinder;
  readonly #timers = projectTimers();
  readonly #writer: SnapshotWriter;
  readonly #owners = new Owners();
  readonly #findings: Finding[] = [];
  /** The anchors that have changed or lead to one that has, and those that have a patch. */
  readonly #withData = new Set<AnyAnchor>();
  readonly #patched = new Set<Anchor>();

  constructor(finder: AnchorFinder) {
    this.#finder = finder;
    this.#writer = new SnapshotWriter(finder, (timer) => this.#timers.restarted.has(timer));
  }

  take(): Captured {
    const active = this.#finder.active();
    const byOwnership = this.#changesAmong(active);
    const groups = (kind: string): [Ownership, Anchor[]][] =>
      [...byOwnership].filter(([ownership]) => ownership.kind === kind);
    this.#markData(byOwnership.get(PROJECT) ?? []);
    for (const [ownership, anchors] of groups('object')) this.#addObject(ownership, anchors);
    this.#addProject(active);
    for (const [ownership, anchors] of groups('package'))
      ownership.startsAfresh ||= Boolean(ownership.resource) || !this.#addWhole(ownership, anchors, () => false);
    const afresh = groups('package').filter(([{ startsAfresh }]) => startsAfresh);
    this.#addWeakEntries(active);
    const findings = [
      ...lossFindings(this.#writer.lost),
      ...unseenFindings(
        active,
        this.#owners,
        (value) => this.#finder.anchors.has(value) || this.#writer.allocations.has(value),
      ),
      ...this.#findings,
      ...this.#randomFindings(active),
      ...packagesFinding(afresh.map(([, [first]]) => this.#owners.of(first))),
    ];
    const ended = endedEffects(this.#finder, this.#timers.restarted, this.#writer.lost.length > 0);
    return { ...this.#writer.finish(findings, ended), changed: [...byOwnership.values()].flat() };
  }

  #randomFindings(active: Anchor[]): Finding[] {
    if (![...this.#withData].some(({ ownership }) => ownership === PROJECT)) return [];
    const scopes = active.filter(({ ownership, value }) => ownership === PROJECT && isScope(value));
    return randomFindings(scopes, this.#owners, (value) =>
      this.#leadsToData(value) ? undefined : this.#finder.anchors.get(value),
    );
  }

  /**
   * Groups the changed anchors by ownership. For an owner whose data will be left out anyway, it looks only for the
   * first change and for filled tables, which is enough for the finding.
   */
  #changesAmong(active: Anchor[]): Map<Ownership, Anchor[]> {
    const found = new Map<Ownership, Anchor[]>();
    for (const anchor of active) {
      const { ownership } = anchor;
      const isLeftOut = ownership.startsAfresh || (ownership.resource && !this.#namedPartOf(anchor));
      // A package's table that is too large to have a baseline is taken for a constant, which it almost always is.
      const isConstant = isUnsure(anchor) && this.#finder.isBuiltByPackage(anchor.value);
      const isKnown = isLeftOut && found.has(ownership) && !(ownership.root && isFilledTable(anchor));
      if (!isKnown && !isConstant && isChanged(anchor)) entryIn(found, ownership, () => []).push(anchor);
    }
    return found;
  }

  /**
   * The plain container that the anchor is in, if that is a property of a package's object and the project's source
   * names it.
   */
  #namedPartOf(anchor: Anchor): Anchor | undefined {
    let part: Anchor | undefined = anchor;
    while (part && part.parent !== anchor.ownership.root) part = part.parent;
    if (!anchor.ownership.root || typeof part?.key !== 'string' || !this.#finder.members.has(part.key))
      return undefined;
    return isData(part) && !makerOf(Reflect.getPrototypeOf(part.value)) ? part : undefined;
  }

  /** Marks the anchors and their parents as holding data. Returns those that were not marked before. */
  #markData(changed: Anchor[], within?: Ownership): Anchor[] {
    const marked: Anchor[] = [];
    for (const anchor of changed)
      for (let at: Anchor | undefined = anchor; at && !this.#withData.has(at); at = at.parent) {
        if (within && at.ownership !== within) break;
        this.#withData.add(at);
        marked.push(at);
      }
    return marked;
  }

  #leadsToData = (value: unknown): boolean => {
    const anchor = this.#finder.anchors.get(value);
    return anchor !== undefined && this.#withData.has(anchor);
  };

  #addPatch(anchor: Anchor, only?: SlotKey[]): void {
    if (this.#patched.has(anchor) || anchor.tracking === 'opaque') return;
    this.#patched.add(anchor);
    const hasData = this.#withData.has(anchor);
    const owner = this.#owners.of(anchor);
    const keys = only ?? (isData(anchor) ? undefined : keysWithData(anchor, this.#leadsToData));
    if (!isScope(anchor.value))
      return this.#writer.add(anchor, owner, patchOf(anchor, hasData, keys), () => labelOf(anchor));
    for (const key of keys!) {
      const own = anchor.ownership === PROJECT ? this.#owners.ofVariable(anchor.file, String(key)) : owner;
      this.#writer.add(anchor, own, patchOf(anchor, hasData, [key]), () => '');
    }
  }

  #addReferenced(test: (anchor: Anchor) => boolean, from: number): number {
    const { referenced } = this.#writer.allocations;
    for (let i = from; i < referenced.length; i += 1) if (test(referenced[i])) this.#addPatch(referenced[i]);
    return referenced.length;
  }

  #addProject(active: Anchor[]): void {
    const own = active.filter(({ ownership }) => ownership === PROJECT);
    for (const anchor of own.filter((each) => this.#withData.has(each) || isScope(each.value))) {
      const isAbandoned = (): boolean =>
        anchor.parent !== undefined && isData(anchor) && reachable([anchor.value], programRoots()).size === 0;
      this.#writer.attempt(
        PROJECT,
        () => this.#addPatch(anchor),
        (lost) => lost.length === 0 || !isAbandoned(),
      );
    }
    for (const timer of this.#timers.others.filter((each) => !this.#writer.allocations.has(each))) {
      const { fn, module } = callbackOf(timer._onTimeout)!;
      const place = registry.sources.placeOf(fn);
      const owner = Object.assign(this.#owners.ofVariable(module.file, `the timer of line ${place?.line}`), place);
      this.#writer.add(undefined, owner, carrierOf(timer), () => 'setTimeout(…)');
    }
    this.#addReferenced(() => true, 0);
  }

  /** Adds all the changes under one ownership, or none of them unless it `tolerates` every value that is lost. */
  #addWhole(
    ownership: Ownership,
    changed: Anchor[],
    tolerates: (loss: OwnedLoss) => boolean,
    only?: SlotKey[],
  ): boolean {
    const marked = this.#markData(changed, ownership);
    const patched = this.#patched.size;
    const write = (): void => {
      const from = this.#writer.allocations.referenced.length;
      for (const anchor of marked) this.#addPatch(anchor, anchor === ownership.root ? only : undefined);
      this.#addReferenced((each) => each.ownership === ownership, from);
    };
    if (this.#writer.attempt(ownership, write, (lost) => lost.every(tolerates))) return true;
    for (const anchor of marked) this.#withData.delete(anchor);
    for (const anchor of [...this.#patched].slice(patched)) this.#patched.delete(anchor);
    return false;
  }

  #addObject(ownership: Ownership, changed: Anchor[]): void {
    const root = ownership.root!;
    let obstacle: { what: string; isDeep: boolean } | undefined;
    const tolerates = (loss: OwnedLoss): boolean =>
      isOwnClosure(loss) || !(obstacle ??= { what: loss.what, isDeep: this.#writer.isInData(loss) });
    if (!ownership.resource && this.#addWhole(ownership, changed, tolerates))
      return void this.#markData([root.parent ?? root]);
    this.#findings.push(serviceFinding(this.#owners.of(root), ownership, obstacle, changed.some(isFilledTable)));
    this.#addNamedParts(ownership, root, changed);
  }

  /**
   * For a server or the like that is not carried: adds the properties that the project's source names, as `app.locals`.
   */
  #addNamedParts(ownership: Ownership, root: Anchor, changed: Anchor[]): void {
    const members = this.#finder.members;
    const parts = new Map<Anchor | undefined, Anchor[]>();
    for (const anchor of changed) entryIn(parts, this.#namedPartOf(anchor), () => []).push(anchor);
    const assigned = keysWithData(root, () => false).filter((key) => typeof key === 'string' && members.get(key));
    const addRoot = (): boolean => assigned.length > 0 && this.#addWhole(ownership, [root], isOwnClosure, assigned);
    if (!addRoot()) this.#patched.add(root);
    for (const [part, anchors] of parts) if (part) this.#addWhole(ownership, anchors, isOwnClosure, []);
  }

  #addWeakEntries(active: Anchor[]): void {
    const { allocations } = this.#writer;
    const weak = new WeakEntries(this.#finder, this.#writer, this.#owners, this.#leadsToData);
    for (let known = -1, served = 0; known < allocations.values.length;) {
      known = allocations.values.length;
      weak.addDue(active);
      served = this.#addReferenced(({ ownership }) => ownership === PROJECT, served);
    }
  }
}

export function capture(nextHashes?: Record<string, string>): Captured {
  return new Capture(currentAnchors(nextHashes)).take();
}
