// Takes many small edits through one program, and compares it with fresh starts on plain Node.
import { execFileSync } from 'node:child_process';
import { filesAt } from '../support/case-format.mjs';
import { inScratch, parseCase, runCase, writeFiles } from '../support/index.mjs';

/** `steps` end in the versions `reached`. */
const IN_PLACE = {
  flags: '--strict',
  steps: 'update look rollback look update look revert look',
  reached: [2, 1, 2, 1],
};
export const BY_HANDOVER = { flags: '--strict --strategy handover', steps: 'update look revert look', reached: [2, 1] };

function fileText(path, [before, after]) {
  const marked = (text, mark) => (text === undefined ? [] : text.split('\n').map((line) => mark + line));
  return [`=== ${path}`, ...(before === after ? marked(before, '') : [...marked(before, '-'), ...marked(after, '+')])];
}

function caseText(edits, { flags, steps }, stdout) {
  const entries = Object.entries(edits);
  const entryOf = (files) => Object.keys(files)[0];
  return [
    'Generated edits.',
    `flags: ${flags}`,
    `steps: ${steps}`,
    '=== main.mjs',
    "import { step } from './step.cjs';",
    "import { act, look } from './all.mjs';",
    "step('before', act);",
    "step('look', look);",
    '=== all.mjs',
    ...entries.map(([name, files], i) => `import * as edit${i} from './${name}/${entryOf(files)}';`),
    `const edits = { ${entries.map(([name], i) => `'${name}': edit${i}`).join(', ')} };`,
    'export const act = () => Object.values(edits).forEach((edit) => edit.act?.());',
    'export function look() {',
    '  for (const [name, edit] of Object.entries(edits)) {',
    '    try { console.log(name, JSON.stringify(edit.look())); } catch (error) { console.log(name, error.name); }',
    '  }',
    '}',
    ...entries.flatMap(([name, files]) =>
      Object.entries(files).flatMap(([path, text]) =>
        fileText(`${name}/${path}`, Array.isArray(text) ? text : [text, text]),
      ),
    ),
    '=== stdout',
    ...stdout,
  ].join('\n');
}

function freshOutput(spec, version) {
  return inScratch((cwd) => {
    writeFiles(cwd, filesAt(spec, version));
    const script = "import('./all.mjs').then(({ act, look }) => { act(); look(); process.exit(); })";
    return execFileSync(process.execPath, ['-e', script], { cwd, encoding: 'utf8' }).trimEnd().split('\n');
  });
}

/**
 * Each edit is a folder of files, whose text is a string or the pair of its versions. The first file exports `look`, and
 * may export `act`. After `act` and each update, rollback and revert, `look` must give what it gives after `act` in a
 * fresh start.
 */
export async function assertAsFreshStart(edits, route = IN_PLACE) {
  const draft = parseCase(caseText(edits, route, []));
  const fresh = { 1: await freshOutput(draft, 1), 2: await freshOutput(draft, 2) };
  const stdout = route.reached.flatMap((version) => fresh[version]);
  await runCase(parseCase(caseText(edits, route, stdout)));
}

/** An edit from each form to each other one. */
export function betweenAll(forms, editOf) {
  const names = Object.keys(forms);
  const pairs = names.flatMap((from) => names.filter((to) => to !== from).map((to) => [from, to]));
  return Object.fromEntries(
    pairs.map(([from, to]) => [`${from}-to-${to}`, editOf(forms[from], forms[to], `${from}_${to}`)]),
  );
}
