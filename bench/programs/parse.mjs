import { readFileSync } from 'node:fs';
import { parse } from './acorn.mjs';
import { step } from './gauge.cjs';

const text = readFileSync('input.txt', 'utf8');
step('work', () => void parse(text, { ecmaVersion: 'latest', sourceType: 'module' }));
