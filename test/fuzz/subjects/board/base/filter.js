// Masks rude words.
import { readFileSync } from 'node:fs';

const { banned, mask } = JSON.parse(readFileSync(new URL('filter.json', import.meta.url), 'utf8'));
const PATTERN = new RegExp(banned.join('|'), 'g');

export const clean = (text) => text.replace(PATTERN, (word) => mask.repeat(word.length));
