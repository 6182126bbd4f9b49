// A task that raises its voice.
const MARKS = 2;

module.exports = { cost: 1, perform: (input) => input.toUpperCase() + '!'.repeat(MARKS) };
