// What a snapshot needs to know of the project's text. No parser loads into the program, so it goes by patterns.
import { get } from '../instrument/store.js';
import type { Place } from '../model/finding.js';
import type { ModuleFile } from '../model/program.js';
import { entryIn } from '../runtime/values.js';

const NAME = String.raw`#?[\p{ID_Continue}$]+`;
const MARK = String.raw`//@\s*transient\b`;
const MODIFIERS = String.raw`(?:(?:export|static|private|protected|public|readonly|override|declare)\s+)*`;
const DECLARATION = String.raw`[ \t]*${MODIFIERS}(?:(let|const|var)\s+|this\.)?(${NAME})`;
const ABOVE = new RegExp(String.raw`^[ \t]*${MARK}.*\n(?:\s*//.*\n)*\s*${DECLARATION}`, 'gmu');
const BESIDE = new RegExp(String.raw`^${DECLARATION}.*${MARK}`, 'gmu');
const MEMBER = new RegExp(String.raw`\.(${NAME})(\s*(?:[-+*/|&?]{0,2}=(?![=>])|\+\+|--))?`, 'gu');

/** The names that have `//@ transient` above or beside them. */
export interface Transient {
  variables: Set<string>;
  fields: Set<string>;
}

const marks = new Map<string, Transient>();

function marksIn(hash: string): Transient {
  return entryIn(marks, hash, () => {
    const text = get(hash) ?? '';
    const found = text.includes('transient') ? [...text.matchAll(ABOVE), ...text.matchAll(BESIDE)] : [];
    const names = (isVariable: boolean): Set<string> =>
      new Set(found.filter(([, keyword]) => Boolean(keyword) === isVariable).map(([, , name]) => name));
    return { variables: names(true), fields: names(false) };
  });
}

/** `nextHash` is the file's text in the version that is to follow. Its marks count too, so that one can answer a refusal. */
export function transientIn({ hash, project }: ModuleFile, nextHash: string = hash): Transient {
  const all = project ? [marksIn(hash), marksIn(nextHash)] : [];
  return {
    variables: new Set(all.flatMap(({ variables }) => [...variables])),
    fields: new Set(all.flatMap(({ fields }) => [...fields])),
  };
}

/** For each property name that the files use: whether they assign to it. */
export function membersIn(files: ModuleFile[]): Map<string, boolean> {
  const members = new Map<string, boolean>();
  for (const { hash } of files)
    for (const [, name, assignment] of (get(hash) ?? '').matchAll(MEMBER))
      members.set(name, Boolean(assignment) || members.get(name) === true);
  return members;
}

const places = new Map<string, Place>();

export function placeOfVariable({ name: file, hash }: ModuleFile, variable: string): Place {
  return entryIn(places, `${file} ${hash} ${variable}`, () => {
    const name = variable.replace(/\W/g, '[$&]');
    const declaration = new RegExp(String.raw`\b(?:let|const|var|class|function)\b[^=(]*?(?<![\w$])${name}(?![\w$])`);
    const lines = (get(hash) ?? '').split('\n');
    const index = lines.findIndex((line) => line.length <= 200 && declaration.test(line));
    return index < 0 ? { file, line: 1 } : { file, line: index + 1, excerpt: lines[index] };
  });
}
