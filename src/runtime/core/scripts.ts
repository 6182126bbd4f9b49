// Names the pieces that updates evaluate, so that stack traces can be related to their source.
import type { Spans } from '../../model/emitted-code.js';
import type { ModuleFile } from '../../model/program.js';
import type { LiveModule } from './modules.js';
import type { Unit } from './unit.js';

/** A piece is code that an update has cut from the new source, such as one function or statement. */
export interface PieceScript {
  module: LiveModule;
  unit: Unit;
  /** The version that the piece was cut from. */
  file: ModuleFile;
  spans: Spans;
  segments: number[];
}

const PREFIX = 'moult-piece-';
const scripts: PieceScript[] = [];

export function nameScript(unit: Unit, segments: number[]): string {
  const { module } = unit;
  return PREFIX + (scripts.push({ module, unit, file: module.file, spans: module.spans!, segments }) - 1);
}

export function pieceScript(name: string): PieceScript | undefined {
  return name.startsWith(PREFIX) ? scripts[Number(name.slice(PREFIX.length))] : undefined;
}
