// One version of one module, parsed on demand.
import { SourceMap, type SourceMapPayload } from 'node:module';
import { mustGet } from '../store/contents.js';
import type { Place } from '../model/findings/finding.js';
import type { ModuleFile } from '../model/program.js';
import { Lines } from '../source/lines.js';
import { outlineOf } from '../source/outline/outline.js';
import type { Outline } from '../source/outline/parts.js';
import { Recent } from './recent.js';

const MAX_EXCERPT = 200;

const texts = new Recent<string>(64 << 20, ({ length }) => length);
/** An outline takes some fifty times the memory of its text. */
const outlines = new Recent<Outline>(6 << 20, ({ text }) => text.length);

export function storedText(key: string): string {
  return texts.get(key, () => mustGet(key));
}

function outlineFor(file: ModuleFile): Outline {
  const options = { format: file.format as Outline['format'], project: file.project };
  return outlines.get([file.id, file.script, file.format, file.project].join(), () =>
    outlineOf(storedText(file.script), options),
  );
}

export class Script {
  readonly file: ModuleFile;
  readonly outline: Outline;
  readonly lines: Lines;
  #written: { lines: Lines; map: SourceMap } | undefined;

  /** `twin` has the same JavaScript, so its outline serves. */
  constructor(file: ModuleFile, twin?: Script) {
    this.file = file;
    this.outline = twin?.outline ?? outlineFor(file);
    this.lines = twin?.lines ?? new Lines(this.outline.text);
  }

  /** The place in the file as written of an offset in the script. */
  placeOf(offset: number): Place {
    let [line, column] = this.lines.position(offset);
    const { name, hash, scriptMap } = this.file;
    if (scriptMap !== undefined) {
      this.#written ??= {
        lines: new Lines(mustGet(hash)),
        map: new SourceMap(JSON.parse(mustGet(scriptMap)) as SourceMapPayload),
      };
      const entry = this.#written.map.findEntry(line, column);
      [line, column] = 'originalLine' in entry ? [entry.originalLine, entry.originalColumn] : [0, 0];
    }
    const text = (this.#written?.lines ?? this.lines).text(line);
    return { file: name, line: line + 1, column: column + 1, ...(text.length <= MAX_EXCERPT && { excerpt: text }) };
  }
}

export function isScript(file: ModuleFile | undefined): file is ModuleFile {
  return (file?.format === 'module' || file?.format === 'commonjs') && file.opaque === undefined;
}

/** The files of one version of a program. */
export class Scripts {
  readonly files: Map<string, ModuleFile>;
  readonly #parsed = new Map<string, Script>();
  readonly #earlier: Scripts | undefined;

  constructor(files: ModuleFile[], earlier?: Scripts) {
    this.files = new Map(files.map((file) => [file.id, file]));
    this.#earlier = earlier;
  }

  get(id: string): Script {
    let script = this.#parsed.get(id);
    if (script) return script;
    const file = this.files.get(id)!;
    const twin = this.#earlier?.files.get(id)?.script === file.script ? this.#earlier.get(id) : undefined;
    this.#parsed.set(id, (script = new Script(file, twin)));
    return script;
  }
}
