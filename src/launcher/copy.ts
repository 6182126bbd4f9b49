// Copies folders atomically: no other process ever sees half of a file, or half of a new folder.
import fs from 'node:fs';
import { dirname, join } from 'node:path';

export interface CopyRequest {
  source: string;
  target: string;
  /** Whether to leave a file out, by its path inside the tree. */
  skips?(path: string): boolean;
  /** A hard link is nearly free, but follows a file that is overwritten in place. */
  mayLink?: boolean;
}

function filesIn(root: string, folder = ''): string[] {
  return fs.readdirSync(join(root, folder), { withFileTypes: true }).flatMap((entry) => {
    const path = folder === '' ? entry.name : `${folder}/${entry.name}`;
    if (entry.name === 'node_modules') return [];
    return entry.isDirectory() ? filesIn(root, path) : path;
  });
}

function copyFile(source: string, target: string, mayLink = false): void {
  try {
    if (mayLink) return fs.linkSync(source, target);
  } catch {
    // The file is on another file system, or is another user's.
  }
  fs.copyFileSync(source, target, fs.constants.COPYFILE_FICLONE);
}

/** Has `fill` make a file or folder under another name, and then moves it to `path`. */
export function createAtomically(path: string, fill: (draft: string) => void): void {
  const draft = `${path}.${process.pid}-${process.hrtime.bigint()}.draft`;
  fs.mkdirSync(dirname(path), { recursive: true });
  try {
    fill(draft);
    fs.renameSync(draft, path);
  } catch (error) {
    fs.rmSync(draft, { recursive: true, force: true });
    // If the path exists now, another process has created it first.
    if (!fs.existsSync(path)) throw error;
  }
}

function create({ source, target, mayLink }: CopyRequest, files: string[]): void {
  createAtomically(target, (draft) => {
    for (const folder of new Set(['.', ...files.map(dirname)])) fs.mkdirSync(join(draft, folder), { recursive: true });
    for (const file of files) copyFile(join(source, file), join(draft, file), mayLink);
  });
}

const sizeOf = (path: string): number => fs.statSync(path, { throwIfNoEntry: false })?.size ?? -1;

/** If the target exists, this only replaces its files that are missing or cut short. */
export function copyTree(tree: CopyRequest): void {
  const files = filesIn(tree.source).filter((file) => !tree.skips?.(file));
  if (!fs.existsSync(tree.target)) return create(tree, files);
  for (const file of files) {
    const source = join(tree.source, file);
    const target = join(tree.target, file);
    if (sizeOf(target) < sizeOf(source)) createAtomically(target, (draft) => copyFile(source, draft));
  }
}
