/** The start and end offset of each site in a script, by id. */
export type Spans = Record<number, [start: number, end: number]>;

/** Relates instrumented code to the script that it was made from. */
export interface Layout {
  /** Triples: a line and a column of the code (from 0), and the script's offset from which it is copied. */
  segments: number[];
  spans: Spans;
}

/** Ends the body of every instrumented function, and says where the function comes from. */
export function siteMarker(tag: string, site: number, inScope: boolean): string {
  return `/*$mlt ${tag} ${site}${inScope ? '+' : ''}*/`;
}

const MARKER = /\/\*\$mlt (\w+) (\d+)(\+?)\*\/\}$/;
const LONGEST_MARKER = 48;

export function readSiteMarker(text: string): { tag: string; site: number; inScope: boolean } | undefined {
  const match = MARKER.exec(text.slice(-LONGEST_MARKER));
  return match ? { tag: match[1], site: Number(match[2]), inScope: match[3] === '+' } : undefined;
}

/** The kinds of write that instrumented code announces while start-up code runs. */
export const WRITE = {
  /** The last argument is the key. */
  keyed: 1,
  /** The new value depends on the old one. */
  relative: 2,
  /** A call of a method such as `push` or `set`. */
  method: 4,
  /** The key is a `#private` name. */
  private: 8,
} as const;

/** How many calls of a factory or a dependency's constructor keep their variables for a later version. */
export const KEPT_CALLS = 16;

/** The value of a function's flag while it is called only to say where it comes from. */
export const PROBED = 3;
