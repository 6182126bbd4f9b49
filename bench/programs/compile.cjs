const { readFileSync } = require('node:fs');
const typescript = require('typescript');
const { step } = require('./gauge.cjs');

const text = readFileSync('input.txt', 'utf8').slice(0, 30_000);
const compilerOptions = { target: 'es2015', module: 'commonjs' };
step('work', () => void typescript.transpileModule(text, { compilerOptions }));
