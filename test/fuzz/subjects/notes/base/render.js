// Fills in templates. The home page's is read at the start, and the others on first use.
const { readFileSync } = require('node:fs');
const { join } = require('node:path');

const load = (name) => readFileSync(join(__dirname, 'views', name), 'utf8');
const templates = new Map([['home.txt', load('home.txt')]]);

function fill(template, values) {
  return template.replace(/{{(\w+)}}/g, (_, name) => values[name] ?? '?');
}

function render(name, values) {
  if (!templates.has(name)) templates.set(name, load(name));
  return fill(templates.get(name), values);
}

module.exports = { render };
