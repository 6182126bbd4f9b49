// Seeded random choices.
import { createHash } from 'node:crypto';

const WORDS = ['Amber', 'Birch', 'Coral', 'Delta', 'Ember', 'Fjord', 'Grove', 'Hazel', 'Ivory', 'Maple'];

export class Random {
  #seed;
  #drawn = 0;

  /** The seed may be any text, such as a number together with a subject's name. */
  constructor(seed) {
    this.#seed = seed;
  }

  below(limit) {
    this.#drawn += 1;
    return createHash('sha1').update(`${this.#seed}/${this.#drawn}`).digest().readUInt32BE() % limit;
  }

  /** Gives `undefined` for an empty list. */
  pick(items) {
    return items.length > 0 ? items[this.below(items.length)] : undefined;
  }

  /** A capitalised word that is unlikely to be in use, such as `Coral42`. */
  word() {
    return `${this.pick(WORDS)}${this.below(100)}`;
  }
}
