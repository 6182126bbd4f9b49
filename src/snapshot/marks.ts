// Reads from the project's source what a snapshot needs: `//@ transient` marks, property names, and where variables are
// declared.
import { layoutOf, writtenLine } from '../host/stack/stored-sources.js';
import type { Place } from '../model/findings/finding.js';
import type { ModuleFile } from '../model/program.js';
import { entryIn } from '../runtime/core/values.js';
import { lineOf } from '../source/decode.js';
import { get } from '../store/contents.js';

const NAME = String.raw`#?[\p{ID_Continue}$]+`;
const MARK = String.raw`//@\s*transient\b`;
const MODIFIERS = String.raw`(?:(?:export|static|private|protected|public|readonly|override|declare)\s+)*`;
const DECLARATION = String.raw`[ \t]*${MODIFIERS}(?:(let|const|var)\s+|this\.)?(${NAME})`;
const ABOVE = new RegExp(String.raw`^[ \t]*${MARK}.*\n(?:\s*//.*\n)*\s*${DECLARATION}`, 'gmu');
const BESIDE = new RegExp(String.raw`^${DECLARATION}.*${MARK}`, 'gmu');
const MAX_EXCERPT = 200;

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

/** `nextHash` is the store key of the file's next version. Its marks count too, so adding one can resolve a refusal. */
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
  for (const file of files)
    for (const [name, isAssigned] of layoutOf(file)?.names?.members ?? [])
      members.set(name, isAssigned || members.get(name) === true);
  return members;
}

const places = new Map<string, Place>();

export function placeOfVariable(file: ModuleFile, variable: string): Place {
  return entryIn(places, `${file.name} ${file.hash} ${variable}`, () => {
    const declared = layoutOf(file)?.names?.variables.find(([name]) => name === variable);
    if (!declared) return { file: file.name, line: 1 };
    const line = writtenLine(file, declared[1]);
    const excerpt = lineOf(get(file.hash) ?? '', line);
    return { file: file.name, line, ...(excerpt.length <= MAX_EXCERPT && { excerpt }) };
  });
}
