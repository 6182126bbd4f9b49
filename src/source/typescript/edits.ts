import { decode, encode, type SourceMapSegment } from '@jridgewell/sourcemap-codec';

export interface Edit {
  start: number;
  end: number;
  text: string;
}

export interface Mapped {
  code: string;
  mappings: string;
}

function lineStarts(text: string): number[] {
  return [0, ...Array.from(text.matchAll(/\n/g), ({ index }) => index + 1)];
}

/** Moves each mapping to where its text now is. Those inside replaced text go, except at its start. */
function shiftMappings({ code, mappings }: Mapped, edits: Edit[], edited: string): string {
  const [before, after] = [lineStarts(code), lineStarts(edited)];
  const lines = after.map((): SourceMapSegment[] => []);
  let [passed, shift, line] = [0, 0, 0];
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

/** Edits generated code and keeps its source map true. Insertions at one place keep their order. */
export function applyEdits(mapped: Mapped, unordered: Edit[]): Mapped {
  if (unordered.length === 0) return mapped;
  const edits = unordered.toSorted((a, b) => a.start - b.start || a.end - b.end);
  const parts = edits.map(({ start, text }, index) => mapped.code.slice(edits[index - 1]?.end ?? 0, start) + text);
  const code = parts.join('') + mapped.code.slice(edits[edits.length - 1].end);
  return { code, mappings: shiftMappings(mapped, edits, code) };
}
