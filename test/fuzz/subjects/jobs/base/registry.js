// Loads each module in the folder of tasks.
const { readdirSync } = require('node:fs');
const { basename, join } = require('node:path');

const folder = join(__dirname, 'tasks');
const registry = new Map();

for (const file of readdirSync(folder)) registry.set(basename(file, '.js'), require(join(folder, file)));

module.exports = { registry };
