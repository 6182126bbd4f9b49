// Texts and layouts from the store, read when a stack trace or `toString` first needs them.
import { SourceMap, type SourceMapPayload } from 'node:module';
import { readLayout } from '../../instrument/cache.js';
import type { CodeLayout } from '../../model/emitted-code.js';
import type { ModuleFile } from '../../model/program.js';
import { tracer } from '../../runtime/record/tracer.js';
import { Lines } from '../../source/lines.js';
import { get } from '../../store/contents.js';

/** How many entries each of the caches below keeps. */
const KEPT = 64;

function remembered<T>(compute: (file: ModuleFile) => T): (file: ModuleFile) => T {
  const recent = new Map<string, { value: T }>();
  return (file) => {
    const key = `${file.script}${file.scriptMap}${file.builtMap}${file.project}`;
    const known = recent.get(key);
    if (known) return known.value;
    if (recent.size >= KEPT) {
      const [oldest] = recent.keys();
      recent.delete(oldest);
    }
    const value = tracer.untraced(() => compute(file));
    recent.set(key, { value });
    return value;
  };
}

function parsed<T>(text: string | undefined): T | undefined {
  return text === undefined ? undefined : (JSON.parse(text) as T);
}

export const scriptText = remembered(({ script }) => get(script));
export const layoutOf = remembered((file) => parsed<CodeLayout>(readLayout(file)));
export const linesOf = remembered((file) => new Lines(scriptText(file) ?? ''));

function mapAt(key: string | undefined): SourceMap | undefined {
  const payload = key === undefined ? undefined : parsed<SourceMapPayload>(get(key));
  return payload && new SourceMap(payload);
}

export const sourceMapOf = remembered(({ scriptMap }) => mapAt(scriptMap));
export const builtMapOf = remembered(({ builtMap }) => mapAt(builtMap));

/** The line of the text as written, counted from 1, that an offset in the script comes from. */
export function writtenLine(file: ModuleFile, offset: number): number {
  const [line, column] = linesOf(file).position(offset);
  const entry = sourceMapOf(file)?.findEntry(line, column);
  return (entry && 'originalLine' in entry ? entry.originalLine : line) + 1;
}
