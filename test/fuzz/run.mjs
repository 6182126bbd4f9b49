// Usage: node test/fuzz/run.mjs [--seed N] [--edits N] [--strict] [--shrink SECONDS] [--out DIR] [FOLDER...]
//        node test/fuzz/run.mjs --replay CASE...
import { readFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { writeFiles } from '../support/scratch.mjs';
import { runCampaign } from './campaign.mjs';
import { readCase } from './case-file.mjs';
import { withOracle } from './oracle.mjs';
import { replay } from './replay.mjs';
import { loadSubject } from './subject.mjs';
import { alarmsOf, isFailure } from './verdicts.mjs';

const { values: options, positionals: paths } = parseArgs({
  allowPositionals: true,
  options: {
    seed: { type: 'string', default: '1' },
    edits: { type: 'string', default: '64' },
    strict: { type: 'boolean' },
    shrink: { type: 'string' },
    out: { type: 'string' },
    replay: { type: 'boolean' },
  },
});

function wholeNumber(name, fallback) {
  if (/^\d+$/.test(options[name] ?? fallback)) return Number(options[name] ?? fallback);
  console.error(`--${name} takes a whole number.`);
  process.exit(2);
}

function report({ title, line, caseText }) {
  console.log(line);
  if (options.out) writeFiles(options.out, { [`${title}.case`]: caseText });
}

async function fuzzFolders() {
  const { failures, summary } = await runCampaign({
    folders: paths.length > 0 ? paths : undefined,
    seed: wholeNumber('seed'),
    edits: wholeNumber('edits'),
    isStrict: options.strict,
    shrinkSeconds: wholeNumber('shrink', options.out ? 30 : 0),
    onFailure: report,
  });
  console.log(summary);
  return failures.length === 0;
}

async function replayCase(path) {
  const { folder, flags, versions } = readCase(readFileSync(path, 'utf8'));
  const result = await withOracle(await loadSubject(folder), flags, (oracle) => replay(oracle, versions));
  const words = result.unusable
    ? ['unusable', result.unusable]
    : [result.verdict, ...alarmsOf(result.report), ...result.problems.slice(0, 1)];
  console.log([path, ...words].join(': '));
  return !result.unusable && !isFailure(result);
}

async function replayCases() {
  const passes = [];
  for (const path of paths) passes.push(await replayCase(path));
  return passes.every(Boolean);
}

// A probe may have left a client open.
process.exit((await (options.replay ? replayCases() : fuzzFolders())) ? 0 : 1);
