// Gives the planner two versions of a program in this process. Only a temporary home is written to.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { followProgram, readProgram } from '../../build/plan/graph/graph.js';
import { matchVersions } from '../../build/plan/match/module-version.js';
import { propose } from '../../build/plan/proposal.js';
import { Script } from '../../build/plan/script.js';
import { put } from '../../build/store/contents.js';
import { inScratch, writeFiles } from '../support/scratch.mjs';

const home = mkdtempSync(join(tmpdir(), 'moult-home-'));
process.env.MOULT_HOME = home;
process.on('exit', () => rmSync(home, { recursive: true, force: true }));

function scriptOf(lines) {
  const key = put(lines.join('\n'));
  const name = 'app.mjs';
  return new Script({ id: name, name, path: name, format: 'module', project: true, hash: key, script: key, links: {} });
}

/** Matches two versions of one ES module, each given as a list of lines. */
export const matched = (before, after) => matchVersions(scriptOf(before), scriptOf(after));

export const lineOf = ({ script }, node) => script.placeOf(node.start).line;

/** Calls `use` with a function that plans the update. A file is one text, or its old and new one; null if absent. */
export function withUpdate(files, use) {
  return inScratch((dir) => {
    for (const [index, folder] of ['old', 'new'].entries()) {
      const texts = Object.entries(files).map(([name, text]) => [name, Array.isArray(text) ? text[index] : text]);
      writeFiles(join(dir, folder), Object.fromEntries(texts));
    }
    const { program } = readProgram(join(dir, 'old'), 'main.mjs');
    const running = { ...program, lineages: {}, dormant: [], startUpCalls: {} };
    return use((options) =>
      propose(running, () => followProgram(running, join(dir, 'new')), { live: false, ...options }),
    );
  });
}
