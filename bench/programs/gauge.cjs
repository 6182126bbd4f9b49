// The steps that every program under measurement answers.
const { step } = require('./step.cjs');

step('processor', () => {
  const { user, system } = process.cpuUsage();
  console.log(user + system);
});
step('memory', () => console.log(process.memoryUsage.rss()));

exports.step = step;
exports.announce = (server) => step('port', () => console.log(server.address().port));
