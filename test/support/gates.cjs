// Copied beside the cases that import it: keeps calls suspended until a step lets them go on.
const { setImmediate: nextTurn } = require('node:timers/promises');
const { step } = require('./step.cjs');

let waiting = [];
let opened = 0;

/** Resolves at the next `open`, to the number of times that the gates have opened. */
exports.gate = function gate() {
  return new Promise((resolve) => waiting.push(resolve));
};

/** Lets every call at a gate go on, one after the other, so that what they print has a fixed order. */
exports.open = async function open() {
  const resolvers = waiting;
  waiting = [];
  opened += 1;
  for (const resolve of resolvers) {
    resolve(opened);
    await nextTurn();
  }
};

step('open', exports.open);
