// Writes a failure in the case format, and reads it back. The subject's probe takes the place of the case's actions.
import { relative, resolve } from 'node:path';
import { diffArrays } from 'diff';
import { filesAt, parseCase } from '../support/case-format.mjs';
import { CHECKOUT } from '../support/scratch.mjs';
import { describeEdit } from './edits/generate.mjs';

const linesOf = (text) => text?.replace(/\n$/, '').split('\n') ?? [];

/** Adds a version to `lines`, each of which is `{ text, versions }`. */
function mergeVersion(lines, text, version) {
  const comparator = (line, added) => line.text === added;
  const rest = [...lines];
  return diffArrays(lines, linesOf(text), { comparator }).flatMap(({ added, removed, value, count }) => {
    if (added) return value.map((each) => ({ text: each, versions: [version] }));
    const old = rest.splice(0, count);
    return removed ? old : old.map((line) => ({ ...line, versions: [...line.versions, version] }));
  });
}

function markOf({ text, versions }, count) {
  if (versions.length === count && !/^([-+@]|=== )/.test(text)) return '';
  if (versions.join() === '1') return '-';
  return versions.length === count - 1 && versions[0] === 2 ? '+' : `@${versions.join('')} `;
}

function sectionOf(file, versions) {
  const lines = versions.reduce((merged, files, index) => mergeVersion(merged, files[file], index + 1), []);
  return [`=== ${file}`, ...lines.map((line) => markOf(line, versions.length) + line.text)];
}

/** The section `stdout` has the observation of a fresh start of the last version. */
export function formatCase({ subject, flags }, { verdict, problems, parts, versions, fresh }) {
  const files = new Set([subject.probe.entry, ...versions.flatMap(Object.keys)]);
  return [
    `${verdict}: ${problems[0].split('\n')[0]}`,
    `edit: ${describeEdit(parts)}`,
    `subject: ${subject.folder.startsWith(`${CHECKOUT}/`) ? relative(CHECKOUT, subject.folder) : subject.folder}`,
    `steps: ${versions
      .slice(1)
      .map((_, index) => `update:${index + 2}`)
      .join(' ')}`,
    `flags: ${flags.join(' ')}`,
    ...[...files].flatMap((file) => sectionOf(file, versions)),
    '=== stdout',
    `${JSON.stringify(fresh.observation)}\n`,
  ].join('\n');
}

/** Gives `{ folder, flags, versions }`. */
export function readCase(text) {
  const parsed = parseCase(text);
  const existing = (files) => Object.fromEntries(Object.entries(files).filter(([, content]) => content !== null));
  const versions = Array.from({ length: parsed.steps.length + 1 }, (_, index) => existing(filesAt(parsed, index + 1)));
  return { folder: resolve(CHECKOUT, /^subject: (.*)$/m.exec(text)[1]), flags: parsed.flags, versions };
}
