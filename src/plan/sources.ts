// The texts of the files in which two versions differ, for people to read.
import type { ModuleFile, Program } from '../model/program.js';
import type { ChangedSource } from '../model/report.js';
import { get } from '../store/contents.js';

const textOf = (file: ModuleFile | undefined): string | undefined => file && get(file.hash);

export function sourcesOf(running: Program, next: Program | undefined): ChangedSource[] {
  const [old, fresh] = [running, next ?? running].map(({ files }) => new Map(files.map((file) => [file.id, file])));
  return [...new Set([...fresh.keys(), ...old.keys()])].flatMap((id) => {
    const before = old.get(id);
    const after = fresh.get(id);
    const file = after ?? before;
    if (!file || before?.hash === after?.hash || file.format === 'addon') return [];
    return { file: file.name, before: textOf(before), after: textOf(after) };
  });
}
