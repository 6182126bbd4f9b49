// Pass: finds the files other than modules, and the folders, that the program has read and that now differ.
import { dirname, join, relative } from 'node:path';
import { parseEnv } from 'node:util';
import type { PassExplanation } from '../../model/explanation.js';
import { type Finding, HANDOVER_HINT } from '../../model/findings/finding.js';
import { type ChangedInput, type InputKind, MISSING, type ProgramInput } from '../../model/plan-parts/inputs.js';
import type { Program } from '../../model/program.js';
import type { Change } from '../../model/report.js';
import { digestOf, inputState } from '../../source/input-state.js';
import type { FileChanges } from './compare-files.js';
import { decisionAt, findingDecisions } from './decisions.js';
import type { PlanInput } from './input.js';

export interface InputChanges {
  inputs: ChangedInput[];
  changes: Change[];
  findings: Finding[];
}

function sourceOf({ name, path }: ProgramInput, { dir }: Program): string {
  return name === undefined ? path : join(dir, name);
}

function changedEnvKeys({ env }: ProgramInput, bytes: Buffer | undefined): string[] {
  if (!env) return [];
  const values: Record<string, string | undefined> = parseEnv(String(bytes ?? ''));
  return Object.keys({ ...env, ...values }).filter((key) => env[key] !== digestOf(String(values[key])));
}

function compared(input: ProgramInput, target: Program): (ChangedInput & Pick<Change, 'action'>)[] {
  const { path, name, kind, use, modules, readBy } = input;
  const source = sourceOf(input, target);
  const { state, bytes } = inputState(source, kind);
  // A file outside the project that was read once and is gone has been consumed, as an upload is.
  if (state === input.state || (use === 'once' && state === MISSING && name === undefined)) return [];
  const action = state === MISSING ? 'removed' : input.state === MISSING ? 'added' : 'changed';
  const title = name === undefined ? path : name || '.';
  return [{ path, source, title, kind, state, use, modules, readBy, action, envKeys: changedEnvKeys(input, bytes) }];
}

/** New code that meets an old template or setting may fail, so that is an error. The file alone only lags behind. */
function mayBeCached({ title, kind }: ChangedInput, isCodeChanged: boolean): Finding {
  const what = kind === 'file' ? `${title} has changed` : `the entries of ${title} have changed`;
  const message = `${what}, but the program has read it only once, outside traced start-up code, and may have kept the result`;
  const hint = `${HANDOVER_HINT}, or use \`--accept stale-input\` if it is read anew on each use`;
  return { code: 'stale-input', severity: isCodeChanged ? 'error' : 'warning', file: title, line: 1, message, hint };
}

/**
 * The working folder stays in the old release, and so does a path that was made from it. An absolute path may also come
 * from a module's own place, which follows, but only if some module asks for that.
 */
function leftInOldRelease(inputs: ProgramInput[], target: Program, { moved }: FileChanges): Finding[] {
  const isFromWorkingFolder = ({ isRelative }: ProgramInput): boolean =>
    isRelative || !moved.some(({ project }) => project);
  const differs = (path: string, source: string, kind: InputKind): boolean =>
    path !== source && inputState(path, kind).state !== inputState(source, kind).state;
  const stale = inputs.find((input) => {
    const { path, name = '', kind } = input;
    const source = sourceOf(input, target);
    if (input.use === 'start-up' || name.startsWith('node_modules/') || !isFromWorkingFolder(input)) return false;
    return differs(path, source, kind) || (name.includes('/') && differs(dirname(path), dirname(source), 'folder'));
  });
  if (!stale) return [];
  const file = relative(target.dir, sourceOf(stale, target));
  const message = `the program would go on reading ${stale.path} and the files beside it, which differ in the new release`;
  const hint = `${HANDOVER_HINT}, which moves the working folder, or build the path from the folder of a module`;
  return [{ code: 'stale-input', severity: 'warning', file, line: 1, message, hint }];
}

function tooMany(target: Program): Finding {
  const message =
    'the program has read more files than moult follows, so a change to one of the later ones is not seen';
  const hint = `if it keeps such a file in memory and that has changed, ${HANDOVER_HINT}`;
  return {
    code: 'stale-input',
    severity: 'note',
    file: target.files.find(({ entry }) => entry)?.name ?? '.',
    line: 1,
    message,
    hint,
  };
}

function changesOf(inputs: (ChangedInput & Partial<Pick<Change, 'action'>>)[]): Change[] {
  const byTitle = new Map(inputs.map(({ title, action = 'changed' }) => [title, action]));
  return [...byTitle].map(([title, action]) => ({ file: title, kind: 'file', action, name: title }));
}

/** A rollback takes back what its update changed, from the copies that the program has kept. */
export function compareInputs({ running, target, past }: PlanInput, files: FileChanges): InputChanges {
  if (past) {
    const undone = (past.changedInputs ?? []).filter(({ use }) => use === 'start-up');
    return { inputs: undone, changes: changesOf(undone.map((each) => ({ ...each, action: 'changed' }))), findings: [] };
  }
  const all = running.inputs ?? [];
  const inputs = all.filter(({ use }) => use !== 'each-use').flatMap((input) => compared(input, target));
  const isCodeChanged = files.edited.some(({ project }) => project);
  const findings = [
    ...inputs
      .filter(({ use }) => use === 'once')
      .map((input) => mayBeCached(input, isCodeChanged && !input.title.includes('node_modules/'))),
    ...(running.dir === target.dir ? [] : leftInOldRelease(all, target, files)),
    ...(running.hasMoreInputs ? [tooMany(target)] : []),
  ];
  return { inputs, changes: changesOf(inputs), findings };
}

export function explainInputs({ inputs, findings }: InputChanges): PassExplanation {
  const decisions = inputs.map(({ title, use }) =>
    decisionAt(
      { file: title },
      'the input has changed',
      use === 'once' ? 'the program has read it' : 'start-up code has read it',
    ),
  );
  const purpose = 'Which other files and folders that the program has read differ';
  return { pass: 'compare-inputs', purpose, decisions: [...decisions, ...findingDecisions(findings)] };
}
