// Stores the source maps that tsc, esbuild and the like leave beside their output, since a later build overwrites them.
import type { SourceMapPayload } from 'node:module';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { ModuleFile } from '../model/program.js';
import { readText } from '../source/decode.js';
import { put } from '../store/contents.js';

const COMMENT = '//# sourceMappingURL=';

function textAt(url: URL): string {
  if (url.protocol !== 'data:') return readText(fileURLToPath(url)) ?? '';
  const data = url.href.slice(url.href.indexOf(',') + 1);
  return /^[^,]*;base64,/.test(url.href) ? Buffer.from(data, 'base64').toString() : decodeURIComponent(data);
}

function read(path: string, text: string): SourceMapPayload | undefined {
  const start = text.lastIndexOf(COMMENT);
  const [, reference] = (start >= 0 && /^(\S+)\s*$/.exec(text.slice(start + COMMENT.length))) || [];
  if (!reference) return undefined;
  try {
    const url = new URL(reference, pathToFileURL(path));
    const map = JSON.parse(textAt(url)) as SourceMapPayload;
    const base = url.protocol === 'data:' ? pathToFileURL(path) : url;
    const root = map.sourceRoot?.replace(/[^/]$/, '$&/');
    const sources = map.sources.map((source) => new URL((root ?? '') + source, base).href);
    return typeof map.mappings === 'string' ? { ...map, sourceRoot: '', sources } : undefined;
  } catch {
    // As on plain Node, a file whose map is missing or broken runs without one.
    return undefined;
  }
}

/** Sets `file.builtMap`, if the file is JavaScript of the project and names a source map. */
export function attachBuiltMap(file: ModuleFile, text: string): void {
  const map = file.project && file.scriptMap === undefined ? read(file.path, text) : undefined;
  if (map) file.builtMap = put(JSON.stringify(map));
}
