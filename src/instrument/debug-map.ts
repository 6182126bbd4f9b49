// Builds a standard source map for a debugger: from instrumented code to the text as written, or to a build's sources.
import { SourceMap, type SourceMapPayload } from 'node:module';
import { encode, type SourceMapSegment } from '@jridgewell/sourcemap-codec';
import type { ModuleFile } from '../model/program.js';
import { Lines } from '../source/lines.js';
import { get } from '../store/contents.js';

const TOKEN = /[\p{ID_Continue}$]+|\S/uy;

/** Pairs of offsets, in the instrumented code and in the script, for each copied token and each insertion. */
function* copiedTokens(code: string, script: string, segments: number[]): Generator<[number, number]> {
  const lines = new Lines(code);
  for (let i = 0; i < segments.length; i += 3) {
    const start = lines.offset(segments[i], segments[i + 1]);
    const origin = segments[i + 2];
    const limit = i + 3 < segments.length ? lines.offset(segments[i + 3], segments[i + 4]) : code.length;
    const room = Math.min(limit - start, segments[i + 5] > origin ? segments[i + 5] - origin : Infinity);
    let done = 0;
    while (done < room && code[start + done] === script[origin + done]) {
      TOKEN.lastIndex = origin + done;
      const token = TOKEN.exec(script)?.[0];
      if (token) yield [start + done, origin + done];
      done += token?.length ?? 1;
    }
    if (start + done < limit) yield [start + done, origin + done];
  }
}

export function debugMap(file: ModuleFile, url: string, code: string, segments: number[]): object {
  const script = get(file.script) ?? '';
  const stored = get(file.scriptMap ?? file.builtMap ?? '');
  const payload = stored === undefined ? undefined : (JSON.parse(stored) as SourceMapPayload);
  const further = payload && new SourceMap(payload);
  const { sources, sourcesContent } =
    payload && file.builtMap ? payload : { sources: [url], sourcesContent: [get(file.hash)] };
  const from = new Lines(code);
  const to = new Lines(script);
  const mappings: SourceMapSegment[][] = [];
  for (const [offset, origin] of copiedTokens(code, script, segments)) {
    const [line, column] = from.position(offset);
    const place = to.position(origin);
    const entry = further?.findEntry(...place);
    while (mappings.length <= line) mappings.push([]);
    if (!entry) mappings[line].push([column, 0, ...place]);
    else if ('originalLine' in entry && entry.generatedLine === place[0]) {
      const source = Math.max(0, sources.indexOf(entry.originalSource));
      mappings[line].push([column, source, entry.originalLine, entry.originalColumn]);
    }
  }
  return { version: 3, sources, sourcesContent, names: [], mappings: encode(mappings) };
}
