// A task that says how long its input is.
const sizeOf = (input) => (input.length > 4 ? 'long' : 'short');

module.exports = { cost: 5, perform: (input) => `${input} is ${sizeOf(input)}` };
