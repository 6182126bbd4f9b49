// What a new worker knows of the files that its program runs, so that it loads those and not what is on disk by now.
import type { StoredScript } from '../../instrument/script.js';
import type { LinkKey, ModuleFile, Program } from '../../model/program.js';
import { readText } from '../../source/decode.js';
import { has, hashOf } from '../../store/contents.js';

export type ModulePath = Pick<ModuleFile, 'path' | 'query'>;

interface InheritedFile {
  stored: StoredScript;
  links: Map<string, ModulePath>;
}

/** By path. Module ids would not do, because each thread gives out its own. */
export type InheritedFiles = Map<string, InheritedFile>;

const isServable = (file: ModuleFile): boolean => file.opaque === undefined && file.format !== 'addon';

/** Where lists disagree, the earlier one wins. */
export function inheritedFilesOf(lists: Program[]): InheritedFiles {
  const inheritedFiles: InheritedFiles = new Map();
  for (const { files } of lists) {
    const byId = new Map(files.filter(isServable).map((file) => [file.id, file]));
    for (const { path, format, hash, script, scriptMap, links } of byId.values()) {
      const known = inheritedFiles.get(path) ?? { stored: { format, hash, script, scriptMap }, links: new Map() };
      inheritedFiles.set(path, known);
      for (const [key, id] of known.stored.hash === hash ? Object.entries(links) : []) {
        const target = id === undefined ? undefined : byId.get(id);
        if (target && !known.links.has(key)) known.links.set(key, { path: target.path, query: target.query });
      }
    }
  }
  return inheritedFiles;
}

export function inheritedLinkIn(
  inheritedFiles: InheritedFiles,
  importer: ModuleFile,
  key: LinkKey,
): ModulePath | undefined {
  const known = inheritedFiles.get(importer.path);
  return known?.stored.hash === importer.hash ? known.links.get(key) : undefined;
}

/** The inherited version of a file, if the disk has another text. Otherwise undefined, and the file loads from disk. */
export function displaced(inheritedFiles: InheritedFiles, path: string): StoredScript | undefined {
  const stored = inheritedFiles.get(path)?.stored;
  if (!stored) return undefined;
  const text = readText(path);
  return (text === undefined || hashOf(text) !== stored.hash) && has(stored.script) ? stored : undefined;
}
