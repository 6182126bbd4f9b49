// What a generated migration will say, before it is text.
import type { ValueType } from '../../model/plan-parts/shapes.js';

/**
 * A statement of a converter: `next.key = code`, or `next.key = hole(question)` for the user to fill. With no key, it
 * is `return hole(question)`.
 */
export type SketchLine = { key?: string; question: string } | { key: string; code: string };

export interface SketchEntry {
  old: ValueType;
  next: ValueType;
  /** If there are none, the entry gets types but no converter. */
  lines: SketchLine[];
}

export interface Sketch {
  renames: [from: string, to: string][];
  classes: Map<string, SketchEntry>;
  variables: Map<string, SketchEntry>;
  /** Questions about objects that no converter can name. They go into `repair`. */
  repairs: string[];
}

export function questionsIn({ classes, variables, repairs }: Sketch): string[] {
  const lines = [...classes.values(), ...variables.values()].flatMap((entry) => entry.lines);
  return [...lines.flatMap((line) => ('question' in line ? [line.question] : [])), ...repairs];
}

export function isEmpty(sketch: Sketch): boolean {
  return sketch.renames.length + questionsIn(sketch).length === 0;
}
