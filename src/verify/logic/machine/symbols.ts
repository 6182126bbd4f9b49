// Makes the solver's fresh symbols, and keeps track of the quantifiers that are open.
import { bound, type Sort, symbol, type Term } from '../../smt/terms.js';
import { Heap } from '../heap.js';

/** Names end in a serial number. The solver's answers can depend on them, so the order of the calls matters. */
export class Symbols {
  /** The number of the latest symbol. */
  serial = 0;
  /** The variables of the quantifiers that are being built, outermost first. */
  bound: Term[] = [];

  /** An unknown value. Inside a quantifier it is a function of the bound variables, so it may differ for each. */
  fresh(name: string, sort: Sort): Term {
    this.serial += 1;
    return symbol(`${name}!${this.serial}`, sort, this.bound, this.serial);
  }

  /** A heap whose contents are unknown. `next` is the number of the first object that does not exist yet. */
  unknownHeap(next: Term): Heap {
    return Heap.unknown((this.serial += 1), next);
  }

  /** Runs `action` with one more bound variable. */
  binding<T>(sort: Sort, action: (variable: Term) => T): T {
    const outer = this.bound;
    const variable = bound(`k${(this.serial += 1)}`, sort);
    this.bound = [...outer, variable];
    try {
      return action(variable);
    } finally {
      this.bound = outer;
    }
  }
}
