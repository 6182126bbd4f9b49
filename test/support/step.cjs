// Lives beside each program under test. A line on stdin names an action; a marker on stdout says that it is over.
const { createInterface } = require('node:readline');

const actions = new Map();
const input = createInterface({ input: process.stdin });

function done() {
  console.log('@@done');
}

input.on('line', async (name) => {
  try {
    if (!actions.has(name)) throw new Error('no such step');
    await actions.get(name)();
  } catch (error) {
    console.log(`step ${name} threw ${error?.stack ?? error}`);
  }
  done();
});
input.on('close', () => process.exit(0));

exports.step = function step(name, action) {
  // The first step announces the program, once the rest of its start-up has had a turn. A successor keeps quiet.
  if (actions.size === 0 && !(process.channel && !process.send)) setTimeout(done, 20);
  actions.set(name, action);
};
