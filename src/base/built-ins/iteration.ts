// Iterates over built-in collections without the methods of their prototypes, which a program can replace.
// The build passes each `for…of`, spread and array pattern through `iterate`.

type NextMethod = (iterator: unknown) => IteratorResult<unknown>;

const { getPrototypeOf, setPrototypeOf } = Object;
const { isArray } = Array;
const { isView } = ArrayBuffer;
const { bind, call } = Function.prototype;
const ITERATOR: typeof Symbol.iterator = Symbol.iterator;

/** Turns a method into a function that takes `this` as its first argument. */
export const uncurry = bind.bind(call) as <Result>(
  method: (...args: never[]) => Result,
) => (receiver: unknown, ...args: unknown[]) => Result;

class ListIterator {
  declare readonly list: ArrayLike<unknown>;
  declare index: number;

  constructor(list: ArrayLike<unknown>) {
    this.list = list;
    this.index = 0;
  }

  next(): IteratorResult<unknown> {
    const done = this.index >= this.list.length;
    return { done, value: done ? undefined : this.list[this.index++] };
  }

  [ITERATOR](): this {
    return this;
  }
}

/** Drives one of V8's iterators with its original `next`. */
class NativeIterator {
  declare readonly iterator: unknown;
  declare readonly step: NextMethod;

  constructor(iterator: unknown, step: NextMethod) {
    this.iterator = iterator;
    this.step = step;
  }

  next(): IteratorResult<unknown> {
    return this.step(this.iterator);
  }

  [ITERATOR](): this {
    return this;
  }
}

// A loop that ends early looks for a `return` method, and must not find one on `Object.prototype`.
setPrototypeOf(ListIterator.prototype, null);
setPrototypeOf(NativeIterator.prototype, null);

/** For the prototype of each built-in collection or iterator, the function that starts to iterate over one. */
const openers = new Map<object, (value: unknown) => NativeIterator>();
const openerOf = openers.get.bind(openers);

function addOpener(sample: Iterable<unknown>, ofCollection: boolean): void {
  const iterators: { next(): IteratorResult<unknown> } = getPrototypeOf(sample[ITERATOR]());
  const step = uncurry(iterators.next);
  const open = uncurry(sample[ITERATOR]);
  openers.set(iterators, (iterator) => new NativeIterator(iterator, step));
  if (ofCollection) openers.set(getPrototypeOf(sample), (value) => new NativeIterator(open(value), step));
}

for (const sample of [new Map(), new Set(), '']) addOpener(sample, true);
for (const sample of [[], ''.matchAll(/./g)]) addOpener(sample, false);

/** The prototypes of V8's iterators and of the collections that they belong to. */
export const ITERABLE_PROTOTYPES = [...openers.keys()];

/** An iterable with the same items. Anything but a built-in collection or its iterator is returned as it is. */
export function iterate(value: unknown): Iterable<unknown> {
  if (isArray(value) || isView(value)) return new ListIterator(value as ArrayLike<unknown>);
  const open = value === undefined || value === null ? undefined : openerOf(getPrototypeOf(value));
  return open ? open(value) : (value as Iterable<unknown>);
}

export function iterateList(list: ArrayLike<unknown>): Iterable<unknown> {
  return new ListIterator(list);
}

/** The build checks that an array pattern is assigned an array by reading `length`. This takes the unused result. */
export const discarded = { length: 0 };

/**
 * Thrown where the build has rewritten an array pattern among parameters to read by index, and the argument is no
 * array. A `Set` would otherwise silently give other results.
 */
export function notAList(): never {
  throw new TypeError('an array pattern in this place needs an array');
}
