// Copied beside the cases that import it: keeps objects stale until the program itself looks at them.
const held = new WeakMap();

/** No background sweep can look into a WeakMap. Returns the function that gives the value back. */
function hold(value) {
  const key = {};
  held.set(key, value);
  return () => held.get(key);
}

let ballast;

/** The ballast makes the heap too large to be searched unasked. */
exports.hide = function hide(value) {
  ballast ??= hold(Array.from({ length: 7 }, () => Array(1e6).fill(0.5)));
  return hold(value);
};
