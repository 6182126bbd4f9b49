// The steps that every program under measurement answers.
const { step } = require('./step.cjs');

step('processor', () => {
  const { user, system } = process.cpuUsage();
  console.log(user + system);
});
step('heap', () => {
  require('node:v8').setFlagsFromString('--expose-gc');
  const gc = require('node:vm').runInNewContext('gc');
  gc();
  gc();
  console.log(process.memoryUsage().heapUsed);
});
step('memory', () => console.log(process.memoryUsage.rss()));

exports.step = step;
exports.announce = (server) => step('port', () => console.log(server.address().port));
