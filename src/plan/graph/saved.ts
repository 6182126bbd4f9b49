// Handles the modules whose files the program itself has written to since it loaded them, such as a JSON database.
import { type Finding, HANDOVER_HINT } from '../../model/findings/finding.js';
import type { JsonBase, ModuleFile, Saved } from '../../model/program.js';
import { refusal } from './findings.js';
import type { Vertex } from './types.js';

/** Whether the file at `path` holds just what the program wrote to it. It may be a copy in another release folder. */
export function isOwnSave(saved: Saved | undefined, old: ModuleFile, path: string, hashNow: () => string): boolean {
  return saved !== undefined && !saved.isEdited && (path === old.path || hashNow() === saved.hash);
}

function editedSave({ file, old }: Vertex, saved: Record<string, Saved>): Saved | undefined {
  return saved[file.id]?.isEdited && file.path === old?.path ? saved[file.id] : undefined;
}

/**
 * For each changed JSON module: the hash of its text as loaded, and of the program's own write if that was then edited.
 */
export function jsonBases(vertices: Vertex[], saved: Record<string, Saved> = {}): Record<string, JsonBase> {
  const bases = vertices.flatMap((vertex): [string, JsonBase][] => {
    const { file, old } = vertex;
    if (file.format !== 'json' || old?.format !== 'json' || old.hash === file.hash) return [];
    return [[file.id, { loaded: old.hash, saved: editedSave(vertex, saved)?.hash }]];
  });
  return Object.fromEntries(bases);
}

function findingFor(vertex: Vertex, saved: Record<string, Saved>): Finding | undefined {
  const { file, old } = vertex;
  const place = { file: file.name, line: 1 };
  const isEdited = editedSave(vertex, saved) !== undefined;
  if (isEdited && old?.hash === file.hash) {
    const message = 'the program has saved this file, and it is now as it was loaded again. The program keeps its data';
    const hint = 'restart the program if it is to start again from the file';
    return { ...refusal('kept-live-value', place, message, hint), severity: 'warning' };
  }
  if (file.format === 'json' || !Object.hasOwn(saved, file.id) || file.path !== old?.path) return undefined;
  if (isEdited) {
    const message =
      'the program has written this file, and it has been edited since. Running it again would add the saved data a second time';
    return refusal('would-lose-data', place, message, HANDOVER_HINT);
  }
  const message = 'the program has written this file itself, so it counts as its data and is not run again';
  return {
    ...refusal('kept-live-value', place, message, 'to update its code, edit it from outside'),
    severity: 'note',
  };
}

export function savedFindings(vertices: Vertex[], saved: Record<string, Saved> | undefined): Finding[] {
  return saved ? vertices.flatMap((vertex) => findingFor(vertex, saved) ?? []) : [];
}
