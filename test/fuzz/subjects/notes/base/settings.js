// Reads the settings from config.json and .env.
const { readFileSync } = require('node:fs');
const { join } = require('node:path');

const read = (name) => readFileSync(join(__dirname, name), 'utf8');

for (const line of read('.env').split('\n').filter(Boolean)) {
  const [name, value] = line.split('=');
  process.env[name] ??= value;
}

const settings = {
  ...JSON.parse(read('config.json')),
  site: process.env.SITE_NAME ?? 'Untitled',
  previewLength: Number(process.env.PREVIEW_LENGTH ?? 20),
};

module.exports = { settings };
