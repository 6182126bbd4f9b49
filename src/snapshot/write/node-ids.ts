// Maps objects to their node ids, for more objects than one Map can hold.

/** One Map holds no more than 2^24 entries. */
const MAX_ENTRIES = 16_000_000;

/** The node of each object that has been met. */
export class NodeIds {
  #latest = new Map<unknown, number>();
  readonly #full: Map<unknown, number>[] = [];

  get(value: unknown): number | undefined {
    const id = this.#latest.get(value);
    return id !== undefined || this.#full.length === 0 ? id : this.#full.find((ids) => ids.has(value))?.get(value);
  }

  set(value: unknown, id: number): void {
    if (this.#latest.set(value, id).size < MAX_ENTRIES) return;
    this.#full.push(this.#latest);
    this.#latest = new Map();
  }

  /** Takes back all nodes from `first` on. */
  forget(values: unknown[], first: number): void {
    for (const ids of [this.#latest, ...this.#full])
      for (const value of values) if ((ids.get(value) ?? -1) >= first) ids.delete(value);
  }
}
