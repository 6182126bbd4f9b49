// Applies text edits, and keeps source maps and error positions right.
import { decode, encode, type SourceMapSegment } from '@jridgewell/sourcemap-codec';

export interface TextEdit {
  start: number;
  end: number;
  text: string;
}

/** Code, with the `mappings` of its source map. */
export interface Mapped {
  code: string;
  mappings: string;
}

function lineStarts(text: string): number[] {
  return [0, ...Array.from(text.matchAll(/\r\n|[\n\r\u2028\u2029]/g), ({ index, 0: end }) => index + end.length)];
}

/** Moves each mapping to where its text now is. Mappings inside replaced text are dropped, except at its start. */
function shiftMappings({ code, mappings }: Mapped, edits: TextEdit[], edited: string): string {
  const before = lineStarts(code);
  const after = lineStarts(edited);
  const lines = after.map((): SourceMapSegment[] => []);
  let passed = 0;
  let shift = 0;
  let line = 0;
  for (const [index, segments] of decode(mappings).entries()) {
    for (const segment of segments) {
      const offset = before[index] + segment[0];
      for (; edits[passed]?.end <= offset; passed += 1) {
        shift += edits[passed].text.length - (edits[passed].end - edits[passed].start);
      }
      if (edits[passed]?.start < offset) continue;
      while (after[line + 1] <= offset + shift) line += 1;
      segment[0] = offset + shift - after[line];
      lines[line].push(segment);
    }
  }
  return encode(lines);
}

/** Applies the edits, which must be sorted by position. */
export function editText(code: string, edits: TextEdit[]): string {
  const parts = edits.map(({ start, text }, index) => code.slice(edits[index - 1]?.end ?? 0, start) + text);
  return parts.join('') + code.slice(edits.at(-1)?.end ?? 0);
}

/** The index of the last item of an ascending list that is at most `value`, or -1. */
function lastAtMost(list: number[], value: number): number {
  let low = 0;
  let high = list.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (list[middle] <= value) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

export type PositionMapper = (line: number, column: number) => [line: number, column: number];

/** Maps a position in the edited source back to the text as written. Lines and columns count from 0. */
export function locatorOf(written: string, edits: TextEdit[]): PositionMapper {
  const before = lineStarts(written);
  const after = lineStarts(editText(written, edits));
  const starts: number[] = [];
  let shift = 0;
  for (const { start, end, text } of edits) {
    starts.push(start + shift);
    shift += text.length - (end - start);
  }
  return (line, column) => {
    // Contract checks are inserted after the edits and make lines longer, so the position is limited to its line.
    const edited = Math.min((after[line] ?? 0) + column, (after[line + 1] ?? Infinity) - 1);
    const index = lastAtMost(starts, edited);
    const edit = index < 0 ? undefined : edits[index];
    const past = edit ? edited - starts[index] - edit.text.length : edited;
    const offset = past < 0 ? (edit?.start ?? 0) : (edit?.end ?? 0) + past;
    const writtenLine = lastAtMost(before, offset);
    return [writtenLine, offset - before[writtenLine]];
  };
}

export function relocateSources(mappings: string, locate: PositionMapper): string {
  const lines = decode(mappings);
  for (const segment of lines.flat()) if (segment.length !== 1) segment.splice(2, 2, ...locate(segment[2], segment[3]));
  return encode(lines);
}

/** Edits generated code and keeps its source map true. Insertions at one place keep their order. */
export function applyEdits(mapped: Mapped, unordered: TextEdit[]): Mapped {
  if (unordered.length === 0) return mapped;
  const edits = unordered.toSorted((a, b) => a.start - b.start || a.end - b.end);
  const code = editText(mapped.code, edits);
  return { code, mappings: shiftMappings(mapped, edits, code) };
}
