// What the instrumenter and the runtime must agree on: the comments, strings and constants in instrumented code.
import { LABEL_END, LABEL_START, MARKER_START } from './emitted-names.js';

/** The start and end offset of each site in a script, by id. */
export type Spans = Record<number, [start: number, end: number]>;

/** Relates instrumented code to the script that it was made from. */
export interface CodeLayout {
  /** One triple for each copied stretch: its line and column in the code (from 0), and its offset in the script. */
  segments: number[];
  spans: Spans;
  /** Only for the project's own scripts. */
  names?: UsedNames;
}

/** The properties and variables that a script mentions, for a snapshot. */
export interface UsedNames {
  /** Each property that the script names, and whether it assigns to it. */
  members: [name: string, isAssigned: boolean][];
  /** Where each variable is declared, outer scopes first. */
  variables: [name: string, offset: number][];
}

/** The content of the comment at the end of an instrumented function, by which the runtime identifies the function. */
export interface SiteMarker {
  /** Identifies the version of the module. */
  tag: string;
  site: number;
  /** Whether the function's guard passes a scope object to the runtime, as a closure's guard does. */
  inScope: boolean;
  /** If that scope object belongs to a class: the site of the class. */
  owner?: number;
}

/** The comment that ends the body of every instrumented function. */
export function siteMarker({ tag, site, inScope, owner }: SiteMarker): string {
  return `${MARKER_START}${tag} ${site}${inScope ? `+${owner ?? ''}` : ''}*/`;
}

const MARKER_END = '*/}';
const LONGEST_MARKER = 48;

/**
 * Reads the marker from a function's text. It uses no regular expression, because it runs between the program's
 * statements, where a match would change `RegExp.$1`.
 */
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

/** A string that is emitted before a wrapper. An error message shows `rendering` in place of that wrapper. */
export function messageLabel(rendering: string): string {
  return LABEL_START + rendering + LABEL_END;
}

/** How V8 prints a label, with the parenthesis before it. */
export const PRINTED_LABEL = new RegExp(`\\("${messageLabel('(.*?)').replaceAll('$', '\\$')}" , `, 's');

/** The flags with which the write barrier describes a write to the runtime while start-up code runs. */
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

/**
 * How many calls of a factory (a function that makes closures) or a dependency's constructor keep their variables for a
 * later version.
 */
export const KEPT_CALLS = 16;

/**
 * The value of a function's flag during a probe: a call by the runtime in which only the guard runs, to report the
 * function's scope.
 */
export const PROBED = 3;
