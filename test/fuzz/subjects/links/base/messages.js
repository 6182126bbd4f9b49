// Translates messages with whichever files the folder of locales has.
import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';

const FOLDER = join(import.meta.dirname, 'locales');
const catalogues = {};

for (const file of readdirSync(FOLDER)) {
  catalogues[basename(file, '.json')] = JSON.parse(readFileSync(join(FOLDER, file), 'utf8'));
}

export const languages = Object.keys(catalogues).toSorted();

export function translate(language, id) {
  return catalogues[language]?.[id] ?? catalogues[process.env.FALLBACK_LANGUAGE]?.[id] ?? `[${id}]`;
}
