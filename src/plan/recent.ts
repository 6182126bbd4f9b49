// A cache with a size limit. It saves `moult watch`, which plans many times, from parsing each file again.

/** Keeps the most recently used values, up to a total weight. */
export class Recent<Value> {
  readonly #values = new Map<string, Value>();
  readonly #limit: number;
  readonly #weigh: (value: Value) => number;
  #weight = 0;

  constructor(limit: number, weigh: (value: Value) => number) {
    this.#limit = limit;
    this.#weigh = weigh;
  }

  get(key: string, compute: () => Value): Value {
    const known = this.#values.get(key);
    const value = known ?? compute();
    if (!this.#values.delete(key)) this.#weight += this.#weigh(value);
    this.#values.set(key, value);
    for (const [oldest, dropped] of this.#weight > this.#limit ? this.#values : []) {
      if (this.#weight <= this.#limit) break;
      this.#values.delete(oldest);
      this.#weight -= this.#weigh(dropped);
    }
    return value;
  }
}
