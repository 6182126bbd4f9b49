import { LABEL_END, LABEL_START, MARKER_START } from './emitted-names.js';

/** The start and end offset of each site in a script, by id. */
export type Spans = Record<number, [start: number, end: number]>;

/** Relates instrumented code to the script that it was made from. */
export interface CodeLayout {
  /** Triples: a line and a column of the code (from 0), and the script's offset from which it is copied. */
  segments: number[];
  spans: Spans;
  /** Only for the project's own scripts. */
  names?: UsedNames;
}

export interface UsedNames {
  /** Each property that the script names, and whether it assigns to it. */
  members: [name: string, isAssigned: boolean][];
  /** Where each variable is declared, outer scopes first. */
  variables: [name: string, offset: number][];
}

/** Where a function comes from. */
export interface SiteMarker {
  tag: string;
  site: number;
  /** Whether its guard hands over a scope object. */
  inScope: boolean;
  /** The class, if that scope object is a class's. */
  owner?: number;
}

/** Ends the body of every instrumented function. */
export function siteMarker({ tag, site, inScope, owner }: SiteMarker): string {
  return `${MARKER_START}${tag} ${site}${inScope ? `+${owner ?? ''}` : ''}*/`;
}

const MARKER_END = '*/}';
const LONGEST_MARKER = 48;

/** It runs between the program's statements, where a regular expression would change `RegExp.$1`. */
export function readSiteMarker(text: string): SiteMarker | undefined {
  if (!text.endsWith(MARKER_END)) return undefined;
  const tail = text.slice(-LONGEST_MARKER, -MARKER_END.length);
  const start = tail.lastIndexOf(MARKER_START);
  const space = tail.lastIndexOf(' ');
  const plus = tail.indexOf('+', space);
  const site = Number(tail.slice(space + 1, plus < 0 ? tail.length : plus));
  if (start < 0 || tail.includes('*/', start) || Number.isNaN(site)) return undefined;
  const owner = plus < 0 || plus === tail.length - 1 ? undefined : Number(tail.slice(plus + 1));
  return { tag: tail.slice(start + MARKER_START.length, space), site, inScope: plus >= 0, owner };
}

/** Says what an error message is to show in place of the wrapper that follows the label. */
export function messageLabel(rendering: string): string {
  return LABEL_START + rendering + LABEL_END;
}

/** How V8 prints a label, with the parenthesis before it. */
export const PRINTED_LABEL = new RegExp(`\\("${messageLabel('(.*?)').replaceAll('$', '\\$')}" , `, 's');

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
