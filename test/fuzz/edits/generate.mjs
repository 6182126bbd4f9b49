// Makes a random edit to a program. It knows only JavaScript's syntax: nothing here may depend on how moult works.
import { addFile, editEnv, editJson, editText, removeFile } from './data-files.mjs';
import { extractConstant, extractFunction, inlineConstant, inlineFunction } from './extractions.mjs';
import { changeLiteral, changeOperator, changeTemplate } from './literals.mjs';
import { moveDeclaration } from './moves.mjs';
import { parses, Project } from './project.mjs';
import { Random } from './random.mjs';
import { renameExport, renameProperty, renameVariable } from './renames.mjs';
import { applyEdit, collide } from './splices.mjs';
import * as statements from './statements.mjs';

/** Each kind gives `{ summary, splices }`, or nothing if it found no place. The number is its weight. */
const WEIGHTED = [
  [8, { changeLiteral }],
  [3, { renameVariable, renameProperty, moveDeclaration, editJson }],
  [2, { renameExport, extractFunction, inlineFunction, changeTemplate, editText, editEnv }],
  [2, { addStatement: statements.addStatement, removeStatement: statements.removeStatement }],
  [1, { ...statements, changeOperator, extractConstant, inlineConstant, addFile, removeFile }],
];

export const KINDS = Object.assign({}, ...WEIGHTED.map(([, kinds]) => kinds));

const DRAWS = WEIGHTED.flatMap(([weight, kinds]) => Object.keys(kinds).flatMap((kind) => Array(weight).fill(kind)));
const PART_COUNTS = [1, 1, 1, 2, 2, 3];
const MOST_DRAWS = 100;

function isSound(files, parts) {
  const changed = Object.entries(applyEdit(files, parts)).filter(([file, text]) => text !== files[file]);
  return changed.every(([file, text]) => parses(file, text));
}

/** Gives the parts of an edit to `files`, which `applyEdit` takes. The same files and seed give the same edit. */
export function generateEdit(files, seed) {
  const random = new Random(seed);
  const project = new Project(files);
  const count = random.pick(PART_COUNTS);
  const parts = [];
  for (let draws = 0; draws < MOST_DRAWS && parts.length < count; draws++) {
    const kind = random.pick(DRAWS);
    const part = KINDS[kind](project, random);
    if (!part || parts.some((other) => collide(part, other))) continue;
    if (isSound(files, [...parts, part])) parts.push({ kind, ...part });
  }
  return parts;
}

export const describeEdit = (parts) => parts.map(({ kind, summary }) => `${kind} ${summary}`).join('; ');
