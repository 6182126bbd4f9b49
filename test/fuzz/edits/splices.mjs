// An edit is a list of parts, each `{ kind, summary, splices }`. A splice replaces a range of one file, and all ranges
// refer to the files before the edit, so any subset of the parts is an edit too.
import MagicString from 'magic-string';

export const replace = ({ file, start, end }, text) => ({ file, start, end, text });
export const insert = (file, at, text) => ({ file, start: at, end: at, text });
export const createFile = (file, text) => insert(file, 0, text);
export const deleteFile = (file) => ({ file, start: 0, end: Infinity, text: null });

export const contains = (outer, inner) =>
  outer.file === inner.file && outer.start <= inner.start && inner.end <= outer.end;

const touch = (one, other) => one.file === other.file && one.start <= other.end && other.start <= one.end;

export const collide = (part, other) => part.splices.some((one) => other.splices.some((two) => touch(one, two)));

export function spliced(text, splices) {
  const result = new MagicString(text);
  for (const splice of splices) {
    if (splice.start === splice.end) result.appendLeft(splice.start, splice.text);
    else result.update(splice.start, splice.end, splice.text);
  }
  return result.toString();
}

/** Files are given as `{ 'src/a.js': text }`. */
export function applyEdit(files, parts) {
  const splices = parts.flatMap((part) => part.splices);
  const result = { ...files };
  for (const file of new Set(splices.map((splice) => splice.file))) {
    const own = splices.filter((splice) => splice.file === file);
    if (own.some(({ text }) => text === null)) delete result[file];
    else result[file] = spliced(files[file] ?? '', own);
  }
  return result;
}
