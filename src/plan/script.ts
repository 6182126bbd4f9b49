// One version of one module, parsed on demand.
import { SourceMap, type SourceMapPayload } from 'node:module';
import type { Place } from '../model/findings/finding.js';
import type { ModuleFile } from '../model/program.js';
import { Lines } from '../source/lines.js';
import { outlineOf } from '../source/outline/outline.js';
import type { Outline } from '../source/outline/parts.js';
import { mustGet } from '../store/contents.js';
import { Recent } from './recent.js';

const MAX_EXCERPT = 200;

const texts = new Recent<string>(64 << 20, ({ length }) => length);
/** An outline takes about fifty times the memory of its text, so this limit on the texts is lower. */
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

  /** `identical` is a script with the same JavaScript, whose outline can be shared. */
  constructor(file: ModuleFile, identical?: Script) {
    this.file = file;
    this.outline = identical?.outline ?? outlineFor(file);
    this.lines = identical?.lines ?? new Lines(this.outline.text);
  }

  /** Maps an offset in the JavaScript that runs to its place in the file as written, which may be TypeScript. */
  placeOf(offset: number): Place & { column: number } {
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

/** Whether the file is JavaScript that moult instruments, and so can update. */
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
    const file = this.files.get(id);
    if (!file) throw new Error(`this version has no module ${id}`);
    const identical = this.#earlier?.files.get(id)?.script === file.script ? this.#earlier.get(id) : undefined;
    this.#parsed.set(id, (script = new Script(file, identical)));
    return script;
  }
}
