// A virtual file system that shows the compiler one version's files in place of those on disk. Nothing is written to
// the project.
import { existsSync, readdirSync, statSync } from 'node:fs';
import { basename, dirname, join, normalize } from 'node:path';
import { type FileSystemCallbacks, type FileSystemEntries, serverFS } from 'typescript/fs';
import { foldersAbove } from '../../../source/location.js';
import { textIn, type CheckedVersion } from './version.js';

const useOS: typeof serverFS.useOS = serverFS.useOS;

export const STATE_SUFFIX = '.tsbuildinfo';

/** `scratch` holds the files that exist only for the compiler, and receives the files that the compiler writes. */
export function overlay(version: CheckedVersion, scratch: Map<string, string>): FileSystemCallbacks {
  const { stored, hidden } = version;
  const absent = [...stored.keys()].filter((path) => !existsSync(path));
  const lostFolders = new Set(absent.flatMap((path) => [...foldersAbove(path)].filter((each) => !existsSync(each))));
  const differing = new Set([...absent, ...lostFolders, ...hidden].map((path) => dirname(path)));
  const has = (path: string): boolean => scratch.has(path) || stored.has(path);
  const native =
    <T>(answer: (path: string) => T | typeof useOS) =>
    (path: string): T | typeof useOS =>
      answer(normalize(path));

  function entries(folder: string): FileSystemEntries {
    const onDisk = lostFolders.has(folder) ? [] : readdirSync(folder).map((name) => join(folder, name));
    const paths = [...onDisk, ...absent, ...lostFolders].filter(
      (path) => dirname(path) === folder && !hidden.has(path),
    );
    const isFolder = (path: string): boolean =>
      lostFolders.has(path) || statSync(path, { throwIfNoEntry: false })?.isDirectory() === true;
    return {
      files: paths.filter((path) => !isFolder(path)).map((path) => basename(path)),
      directories: paths.filter(isFolder).map((path) => basename(path)),
      symlinks: undefined,
    };
  }

  // The incremental state is made to look older than any input, so that the compiler compares contents and not times.
  const statOf = (path: string) => ({
    mode: 0o100600,
    size: 1,
    mtime: path.endsWith(STATE_SUFFIX) ? new Date(1000) : new Date(),
  });

  return {
    readFile: native((path) => scratch.get(path) ?? (has(path) || hidden.has(path) ? textIn(version, path) : useOS)),
    fileExists: native((path) => has(path) || (hidden.has(path) ? false : useOS)),
    directoryExists: absent.length === 0 ? useOS : native((path) => lostFolders.has(path) || useOS),
    getAccessibleEntries: native((path) => (differing.has(path) ? entries(path) : useOS)),
    realpath: useOS,
    stat: native((path) => (has(path) ? statOf(path) : hidden.has(path) ? undefined : useOS)),
    writeFile: (path, text) => void scratch.set(normalize(path), text),
    removeFile: serverFS.noop,
  };
}
