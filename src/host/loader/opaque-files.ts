// Records the files that moult cannot instrument: addons, and files that load before moult or through another tool's
// hook.
import { readFileSync } from 'node:fs';
import { storeScript } from '../../instrument/script.js';
import type { ModuleFile, ModuleFormat } from '../../model/program.js';
import { readText } from '../../source/decode.js';
import { declaredFormat } from '../../source/format.js';
import { hashOf } from '../../store/contents.js';
import type { Catalog } from './catalog.js';
import type { CommonjsModules } from './commonjs-modules.js';
import type { CommonjsModule } from './node-internals.js';

export function recordAddon(catalog: Catalog, path: string): ModuleFile {
  const hash = hashOf(readFileSync(path));
  const file = catalog.describe(path, '', { format: 'addon', hash, script: hash });
  catalog.emit({ kind: 'recorded', file });
  return file;
}

/** Records a file that runs without moult, so that a change to it is refused and not missed. */
export function recordOpaque(
  catalog: Catalog,
  path: string,
  format: ModuleFormat,
  opaque: string,
): ModuleFile | undefined {
  const text = readText(path);
  if (text === undefined) return undefined;
  const file = { ...catalog.describe(path, '', storeScript({ format, text, script: text })), opaque };
  catalog.emit({ kind: 'recorded', file });
  return file;
}

export function recordPreloaded(
  catalog: Catalog,
  modules: CommonjsModules,
  module: CommonjsModule,
  path: string,
): void {
  const format = declaredFormat(path) ?? 'commonjs';
  const file =
    format === 'addon' ? recordAddon(catalog, path) : recordOpaque(catalog, path, format, 'it was loaded before moult');
  if (file) modules.adopt(module, file);
}
