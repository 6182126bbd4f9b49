// The findings that reading a version from disk can give, and their places.
import { SourceMap, type SourceMapPayload } from 'node:module';
import type { Finding, Place, Severity } from '../../model/findings/finding.js';
import type { FindingCode } from '../../model/findings/table.js';
import type { ModuleFile } from '../../model/program.js';
import { lineOf, positionAt, type Position } from '../../source/decode.js';
import type { ImportRequest } from '../../source/imports.js';
import { splitKey } from '../../source/links.js';
import { isRelative } from '../../source/location.js';
import type { Vertex } from './types.js';

export function refusal(code: FindingCode, place: Place, message: string, hint: string): Finding {
  return { code, severity: 'error', ...place, message, hint };
}

export function inText(file: string, text: string, { line, column }: Position): Place {
  return { file, line, column, excerpt: lineOf(text, line) };
}

/** The place in the text as written of a position in the script. */
export function inScript({ file, reading }: Vertex, position: Position): Place {
  if (reading.map === undefined) return inText(file.name, reading.text, position);
  const map = new SourceMap(JSON.parse(reading.map) as SourceMapPayload);
  const entry = map.findEntry(position.line - 1, position.column - 1);
  const [line, column] = 'originalLine' in entry ? [entry.originalLine, entry.originalColumn] : [0, 0];
  return inText(file.name, reading.text, { line: line + 1, column: column + 1 });
}

export function missingModule(
  vertex: Vertex,
  { key, offset }: ImportRequest,
  reason: string,
  severity: Severity,
): Finding {
  const [, specifier] = splitKey(key);
  const place = inScript(vertex, positionAt(vertex.reading.script, offset));
  const cause = /^(?:no such file|Cannot find module)/.test(reason) ? '' : `: ${reason}`;
  const hint = isRelative(specifier)
    ? 'add the file or correct the path, then update again'
    : 'install the package, or wait for the install to finish, then update again';
  return { ...refusal('missing-module', place, `cannot find module '${specifier}'${cause}`, hint), severity };
}

export function goneDynamic(importer: ModuleFile, name: string): Finding {
  const message = `${name} was loaded by a computed name and is no longer on disk, so the new version goes without it`;
  const hint = 'put the file back if the program still needs it';
  return { ...refusal('missing-module', { file: importer.name, line: 1 }, message, hint), severity: 'warning' };
}

export function missingEntry(name: string, dir: string): Finding {
  const hint = 'put the file back, or name the folder that holds the new version';
  return refusal('missing-module', { file: name, line: 1 }, `cannot find the entry ${name} in ${dir}`, hint);
}
