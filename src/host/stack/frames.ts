// Turns V8's stack frames into those that the running version would give on plain Node.
import { fileURLToPath } from 'node:url';
import type { Spans } from '../../model/emitted-code.js';
import type { ModuleFile } from '../../model/program.js';
import { type LiveModule, registry } from '../../runtime/core/modules.js';
import { pieceScript } from '../../runtime/core/scripts.js';
import type { Unit } from '../../runtime/core/unit.js';
import { OWN_URL } from '../../store/own-folder.js';
import { unmarked, urlOf } from '../loader/urls.js';
import { isObserved } from './debugging.js';
import { builtMapOf, layoutOf, linesOf, sourceMapOf } from './stored-sources.js';

interface Code {
  module: LiveModule;
  file: ModuleFile;
  segments: number[];
  spans: Spans;
}

interface LocatedFrame {
  module: LiveModule;
  /** The innermost function around the position. */
  site: number | undefined;
  isPiece: boolean;
  /** Whether the position is in text that moult inserted. */
  isInserted: boolean;
  /** The original source file, if the position was mapped through the source map of the project's own build. */
  source?: string;
  line: number;
  column: number;
}

const sourceMapsEnabled = (): boolean => Reflect.get(process, 'sourceMapsEnabled') === true;

/** `unit` is set for a piece, which is a function that an update has compiled by itself. */
function codeOfFrame(frame: NodeJS.CallSite): (Code & { unit?: Unit }) | undefined {
  const name = frame.getScriptNameOrSourceURL();
  if (!name || name.startsWith('node:')) return undefined;
  const piece = pieceScript(name);
  if (piece) return piece;
  const module = registry.byPath.get(name.startsWith('file:') ? fileURLToPath(unmarked(name)) : name);
  const layout = module && layoutOf(module.loadedAs);
  return layout && { module, file: module.loadedAs, ...layout };
}

/** Converts a position in the rewritten code to an offset in the JavaScript before rewriting. */
export function offsetIn(
  { segments, file }: Pick<Code, 'segments' | 'file'>,
  line: number,
  column: number,
): [offset: number, isInserted: boolean] {
  let low = 0;
  for (let high = segments.length / 3 - 1; low < high;) {
    const middle = (low + high + 1) >> 1;
    if ((segments[middle * 3] - line || segments[middle * 3 + 1] - column) <= 0) low = middle;
    else high = middle - 1;
  }
  const [startLine, startColumn, start = 0, , , next = Infinity] = segments.slice(low * 3, low * 3 + 6);
  const lines = linesOf(file);
  const offset =
    line <= startLine
      ? start + Math.max(0, column - startColumn)
      : lines.offset(lines.position(start)[0] + line - startLine, column);
  return next > start && offset >= next ? [next, true] : [offset, false];
}

function offsetOfFrame(code: Code, frame: NodeJS.CallSite): ReturnType<typeof offsetIn> {
  return offsetIn(code, frame.getLineNumber()! - 1, frame.getColumnNumber()! - 1);
}

function innermost(spans: Spans, offset: number): number | undefined {
  let found: number | undefined;
  for (const key in spans) {
    const [start, end] = spans[key];
    if (start <= offset && offset < end && (found === undefined || start >= spans[found][0])) found = Number(key);
  }
  return found;
}

function locate(frame: NodeJS.CallSite): LocatedFrame | undefined {
  const code = codeOfFrame(frame);
  if (!code) return undefined;
  const { module } = code;
  const [offset, isInserted] = offsetOfFrame(code, frame);
  const site = module.spans && innermost(code.spans, offset);
  let [line, column] = linesOf(code.file).position(offset);
  const moved = site === undefined ? undefined : module.spans?.[site];
  if (site !== undefined && moved) {
    const was = linesOf(code.file).position(code.spans[site][0]);
    const is = linesOf(module.file).position(moved[0]);
    [line, column] = [line + is[0] - was[0], line === was[0] ? column + is[1] - was[1] : column];
  }
  const file = moved ? module.file : code.file;
  // Node would use the source map that it read at the start, so a map that an update has changed is applied here.
  const isRebuilt = sourceMapsEnabled() && file.builtMap !== module.loadedAs.builtMap;
  const built = isRebuilt ? builtMapOf(file) : undefined;
  const entry = (built ?? sourceMapOf(file))?.findEntry(line, column);
  const found = entry && 'originalLine' in entry ? entry : undefined;
  if (found) {
    line = found.originalLine;
    column = found.originalColumn;
  }
  const isPiece = code.unit !== undefined;
  const source = built && found?.originalSource;
  return { module, site, isPiece, isInserted, source, line: line + 1, column: column + 1 };
}

/** V8 names an anonymous function after what it is assigned to, so moult's names have to be taken out again. */
function withoutWrapperNames(text: string): string {
  return text.replace('$mltD', 'default').replace(/(?:__moult\.\w+|\$mltU\.\w+|\$mlt\w+)\./g, '');
}

function relocated(frame: NodeJS.CallSite, { module: { file }, source, line, column }: LocatedFrame): NodeJS.CallSite {
  const written = source?.startsWith('file:') ? fileURLToPath(source) : source;
  const name = written ?? (file.format === 'module' ? urlOf(file) : file.path);
  const functionName = frame.getFunctionName();
  const text = (): string =>
    withoutWrapperNames(String(frame)).replace(
      `${frame.getScriptNameOrSourceURL()}:${frame.getLineNumber()}:${frame.getColumnNumber()}`,
      () => `${name}:${line}:${column}`,
    );
  const answers: Record<PropertyKey, unknown> = {
    getFileName: name,
    getScriptNameOrSourceURL: name,
    getLineNumber: line,
    getColumnNumber: column,
    getFunctionName: functionName && withoutWrapperNames(functionName),
    isEval: false,
    getEvalOrigin: undefined,
  };
  const prototype: Record<PropertyKey, unknown> = Object.create(null);
  for (const key of Object.getOwnPropertyNames(Object.getPrototypeOf(frame))) {
    prototype[key] =
      key === 'toString'
        ? text
        : Object.hasOwn(answers, key)
          ? () => answers[key]
          : () => Reflect.get(frame, key).call(frame);
  }
  return Object.create(prototype) as NodeJS.CallSite;
}

/** The unit and the site that a frame of the program's code is in. */
export function originOf(frame: NodeJS.CallSite): { unit: Unit; site: number } | undefined {
  const code = codeOfFrame(frame);
  if (!code) return undefined;
  const [offset] = offsetOfFrame(code, frame);
  return { unit: code.unit ?? code.module.units[0], site: innermost(code.spans, offset) ?? 0 };
}

/** The version that a frame's code comes from, and the offset in its script. */
export function placeInScript(frame: NodeJS.CallSite): { file: ModuleFile; offset: number } | undefined {
  const code = codeOfFrame(frame);
  return code && { file: code.file, offset: offsetOfFrame(code, frame)[0] };
}

export function isOwnFrame(frame: NodeJS.CallSite): boolean {
  return frame.getFileName()?.startsWith(OWN_URL) ?? false;
}

/**
 * Maps the frames to the text as written. An updated function shows as two frames, its entry guard and its new code, so
 * the guard's is dropped.
 */
export function mappedFrames(frames: NodeJS.CallSite[]): NodeJS.CallSite[] {
  try {
    const kept = frames.filter((frame) => !isOwnFrame(frame));
    // Node then maps the positions itself, by the source maps that debugging.ts has appended.
    if (isObserved && sourceMapsEnabled()) return kept;
    const places = kept.map(locate);
    return kept.flatMap((frame, index) => {
      const place = places[index];
      const callee = places[index - 1];
      const isGuard =
        place?.isInserted && callee?.isPiece && callee.module === place.module && callee.site === place.site;
      return isGuard ? [] : place ? relocated(frame, place) : frame;
    });
  } catch {
    // The stack may be full, or the store gone. A trace with other columns is better than none.
    return frames;
  }
}
