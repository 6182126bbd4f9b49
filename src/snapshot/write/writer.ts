// Adds patches to a snapshot, records whose they are, and can take the latest ones out again.
import type { Finding } from '../../model/findings/finding.js';
import { entryIn } from '../../runtime/core/values.js';
import type { NodeTimer } from '../../runtime/heap/pending-timers.js';
import type { AnyAnchor, Ownership } from '../anchor.js';
import { type EndedEffects, FORMAT, MAGIC, type Owner, PATCH, type SnapshotManifest } from '../format.js';
import { sizes, textParts } from '../tape.js';
import type { AnchorFinder } from './find-anchors.js';
import { List, segmentBetween } from './list.js';
import type { Loss, OwnedLoss } from './loss.js';
import type { PatchParts } from './patches.js';
import { AllocationWriter } from './write-allocations.js';
import { ContentsWriter } from './write-contents.js';

/** Longer paths to a lost value are shortened in the middle. */
const MAX_SEGMENTS = 8;

export class SnapshotWriter {
  readonly allocations: AllocationWriter;
  readonly contents: ContentsWriter;
  readonly lost: OwnedLoss[] = [];
  readonly #owners = new Map<Owner, number>();
  readonly #patches: { node: number; owner: Owner; size: number }[] = [];

  constructor(finder: AnchorFinder, isRestarted: (timer: NodeTimer) => boolean) {
    this.allocations = new AllocationWriter(finder, isRestarted);
    this.contents = new ContentsWriter(this.allocations);
  }

  /** Without a target, the patch only keeps its contents alive. `label` gives the path to the target. */
  add(target: AnyAnchor | { value: object } | undefined, owner: Owner, parts: PatchParts, label: () => string): void {
    const { allocations } = this;
    const first = allocations.values.length;
    const losses = allocations.losses.length;
    const node = !target ? -1 : 'step' in target ? allocations.anchorNode(target) : allocations.nodeOf(target.value);
    const index = entryIn(this.#owners, owner, () => this.#owners.size);
    const root = allocations.nodeOf(new List('parts', [node, index, ...parts]));
    this.contents.catchUp();
    const kindInfos = allocations.kindInfoOfNode;
    let size = 0;
    for (let id = first; id < kindInfos.length; id += 1) if (kindInfos[id].kind) size += 1;
    this.#patches.push({ node: root, owner, size: parts[0] & PATCH.hasData ? size : -1 });
    for (const loss of allocations.losses.slice(losses))
      this.lost.push({ ...loss, owner, path: () => label() + this.#pathTo(loss) });
  }

  /**
   * Whether the lost value is inside a collection or an object that was made at run time, as opposed to a slot of a
   * start-up object.
   */
  isInData({ holder }: Loss): boolean {
    const value = this.allocations.values[holder];
    return !(value instanceof List && value.role === 'slots');
  }

  #pathTo({ value, holder }: Loss): string {
    const { values, holders } = this.allocations;
    const links: [object, unknown][] = [];
    for (let at = holder, child = value; at >= 0; [at, child] = [holders[at], values[at]])
      links.push([values[at] as object, child]);
    const shown = links.length > MAX_SEGMENTS ? [...links.slice(0, 3), undefined, ...links.slice(-5)] : links;
    return shown
      .map((link) => (link ? segmentBetween(...link) : '…'))
      .reverse()
      .join('');
  }

  /** Runs `write`, and keeps what it has added only if `accepts` agrees to the values that were lost. */
  attempt(ownership: Ownership, write: () => void, accepts: (lost: OwnedLoss[]) => boolean): boolean {
    const { allocations, contents } = this;
    const outer = allocations.ownership;
    const marks = [allocations.mark(), contents.mark()] as const;
    const counts = [this.lost.length, this.#patches.length, contents.weak.length];
    allocations.ownership = ownership;
    write();
    allocations.ownership = outer;
    if (accepts(this.lost.slice(counts[0]))) return true;
    allocations.rewind(marks[0]);
    contents.rewind(marks[1]);
    [this.lost.length, this.#patches.length, contents.weak.length] = counts;
    return false;
  }

  finish(findings: Finding[], ended: EndedEffects[]): { manifest: SnapshotManifest; parts: Uint8Array[] } {
    const { allocations, contents } = this;
    const owners = [...this.#owners.keys()].map((owner) => ({ ...owner, size: -1 }));
    for (const { owner, size } of this.#patches) {
      const entry = owners[this.#owners.get(owner)!];
      if (size >= 0) entry.size = Math.max(entry.size, 0) + size;
    }
    const manifest: SnapshotManifest = {
      families: allocations.kindInfos.map(({ objectKind }) => objectKind),
      layouts: contents.layouts,
      owners,
      patches: this.#patches.map(({ node }) => node),
      nodes: allocations.values.length,
      findings,
      ended,
    };
    const head = [Buffer.from(MAGIC), sizes(FORMAT), ...textParts(JSON.stringify(manifest))];
    return {
      manifest,
      parts: [...head, ...allocations.tape.parts(), ...contents.tape.parts(), ...allocations.regions.parts()],
    };
  }
}
