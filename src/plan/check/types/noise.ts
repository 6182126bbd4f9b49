// Filters out the type errors that come from missing `@types` packages, or from settings that the project did not
// choose.
import type { FileProblem, Problem } from './compiler.js';

/** An import without declarations, or a name that some package under @types would declare. */
const UNDECLARED = new Set([2580, 2581, 2582, 2591, 2592, 2593, 2688, 2732, 2875, 2882, 7016, 7026]);
const UNKNOWN_NAME = new Set([2304, 2503, 2552, 2584]);
const UNKNOWN_MODULE = new Set([2307, 2664]);
/** The errors that arise when missing declarations turn a type into `any`. */
const FROM_ANY = new Set([2347, 2578, 2683, 4112, 4113, 7005, 7006, 7017, 7019, 7031, 7034, 7053, 18046]);
/** Unused code, and rules on the form of imports and modules, which moult's loader does not need. */
const STYLE = new Set([
  1192, 1202, 1203, 1205, 1259, 1286, 1287, 1294, 1295, 1309, 1343, 1378, 1470, 1479, 1484, 1541, 1543, 2834, 2835,
  6133, 6138, 6192, 6196, 6198, 7027,
]);

const NODE_NAMES = /^(?:NodeJS|BufferEncoding|NodeRequire|RequestInit|__dirname|__filename|exports)$/;
const NODE_MEMBERS = new RegExp(
  "^Property '(?:(?:unref|ref|hasRef|refresh)' does not exist on type 'number'|" +
    "\\w+' does not exist on type '(?:ImportMeta|ErrorConstructor)')",
);

/** Whether a production install, which has no @types, explains the error. */
export function lacksTypes({ code, message }: Problem): boolean {
  const name = /'(.*?)'/.exec(message)?.[1] ?? '';
  if (UNKNOWN_NAME.has(code)) return name in globalThis || NODE_NAMES.test(name);
  if (UNKNOWN_MODULE.has(code)) return !name.startsWith('.') || /\.(?:json|node)$/.test(name);
  return UNDECLARED.has(code) || NODE_MEMBERS.test(message);
}

/**
 * `isIncluded` says whether the project's tsconfig includes a file. Only such files get errors of style or of `any`.
 */
export function withoutNoise(problems: FileProblem[], isIncluded: (path: string) => boolean): FileProblem[] {
  const isIncomplete = problems.some(lacksTypes);
  return problems.filter((problem) => {
    if (lacksTypes(problem)) return false;
    if (FROM_ANY.has(problem.code)) return !isIncomplete && isIncluded(problem.path);
    return !STYLE.has(problem.code) || isIncluded(problem.path);
  });
}
