// Reads source text, and converts offsets to the lines and columns that messages show.
import { readFileSync } from 'node:fs';

/** The text of a source file. A byte order mark is no part of it. */
export function decode(source: string | ArrayBuffer | NodeJS.TypedArray): string {
  if (typeof source !== 'string') return new TextDecoder().decode(source);
  return source.startsWith('\uFEFF') ? source.slice(1) : source;
}

/** The text of a file, or nothing if it cannot be read. */
export function readText(path: string): string | undefined {
  try {
    return decode(readFileSync(path, 'utf8'));
  } catch {
    return undefined;
  }
}

/** A place in a text. Lines and columns count from 1. */
export interface Position {
  line: number;
  column: number;
}

export interface SyntaxProblem extends Position {
  message: string;
}

const LINE_BREAK = /\r\n|[\n\r\u2028\u2029]/;

export function positionAt(text: string, offset: number): Position {
  const lines = text.slice(0, offset).split(LINE_BREAK);
  return { line: lines.length, column: lines[lines.length - 1].length + 1 };
}

export function lineOf(text: string, line: number): string {
  return text.split(LINE_BREAK, line)[line - 1] ?? '';
}
