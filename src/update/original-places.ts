// Maps the places in a report from built files to the sources that people edit, where the build has left a source map.
import { SourceMap, type SourceMapPayload } from 'node:module';
import { fileURLToPath } from 'node:url';
import type { Place } from '../model/findings/finding.js';
import type { ModuleFile, Program } from '../model/program.js';
import type { Change, Report } from '../model/report.js';
import { Lines } from '../source/lines.js';
import { locate } from '../source/location.js';
import { get } from '../store/contents.js';

const MAX_EXCERPT = 200;

class BuiltFile {
  readonly lines: Lines;
  readonly #payload: SourceMapPayload;
  readonly #map: SourceMap;
  readonly #dir: string;

  constructor({ hash }: ModuleFile, map: string, dir: string) {
    this.lines = new Lines(get(hash) ?? '');
    this.#payload = JSON.parse(map);
    this.#map = new SourceMap(this.#payload);
    this.#dir = dir;
  }

  original({ line, column }: Place): Place | undefined {
    const start = column === undefined ? this.lines.text(line - 1).search(/\S|$/) : column - 1;
    const entry = this.#map.findEntry(line - 1, start);
    if (!('originalLine' in entry) || entry.generatedLine !== line - 1) return undefined;
    if (!entry.originalSource?.startsWith('file:')) return undefined;
    const content = this.#payload.sourcesContent?.[this.#payload.sources.indexOf(entry.originalSource)];
    const text = typeof content === 'string' ? new Lines(content).text(entry.originalLine) : undefined;
    return {
      file: locate(fileURLToPath(entry.originalSource), this.#dir).name,
      line: entry.originalLine + 1,
      column: entry.originalColumn + 1,
      excerpt: text !== undefined && text.length <= MAX_EXCERPT ? text : undefined,
    };
  }
}

function builtFiles({ dir, files }: Program): (name: string) => BuiltFile | undefined {
  const opened = new Map<string, BuiltFile | undefined>();
  const open = (file: ModuleFile | undefined): BuiltFile | undefined => {
    const map = file?.builtMap && get(file.builtMap);
    return map ? new BuiltFile(file, map, dir) : undefined;
  };
  return (name) => {
    if (!opened.has(name)) opened.set(name, open(files.find((file) => file.name === name)));
    return opened.get(name);
  };
}

export function withOriginalPlaces(report: Report, running: Program, next: Program = running): Report {
  const before = builtFiles(running);
  const after = builtFiles(next);
  const ofChange = (change: Change): Change => {
    const built = (change.action === 'removed' ? before : after)(change.file);
    const place = change.line === undefined ? undefined : built?.original({ file: change.file, line: change.line });
    return place ? { ...change, file: place.file, line: place.line } : change;
  };
  // A finding may be about either version. The line that it quotes tells which.
  const quoted = ({ file, line, excerpt }: Place): BuiltFile | undefined =>
    [after(file), before(file)].find((built) => excerpt !== undefined && built?.lines.text(line - 1) === excerpt);
  return {
    ...report,
    changes: report.changes.map(ofChange),
    findings: report.findings.map((finding) => ({ ...finding, ...quoted(finding)?.original(finding) })),
  };
}
