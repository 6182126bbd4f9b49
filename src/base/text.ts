// Formats text, counts, times and sizes for people to read.

const COLOURS = { bold: '1', red: '1;31', green: '1;32', yellow: '1;33', blue: '1;34', cyan: '1;36' };

export type Colour = keyof typeof COLOURS;
/** Colours a text, or returns it as it is if the stream shows no colours. */
export type Paint = (colour: Colour, text: string) => string;

export function painter(stream: { isTTY?: boolean }): Paint {
  const coloured = stream.isTTY && !process.env.NO_COLOR && process.env.TERM !== 'dumb';
  return coloured ? (colour, text) => `\u001b[${COLOURS[colour]}m${text}\u001b[0m` : (_, text) => text;
}

/** Escapes control characters, so that a program's text cannot move the cursor, or recolour or reorder the terminal. */
export function printable(text: string): string {
  return text
    .replaceAll('\t', '    ')
    .replace(/[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}\ufeff]/gu, (char) => `\\u{${char.codePointAt(0)!.toString(16)}}`);
}

const ZERO_WIDTH = /\p{Mn}|\p{Me}|\p{Cf}/gu;
const DOUBLE_WIDTH = /[\p{sc=Han}\p{sc=Hangul}\p{Emoji_Presentation}\u3000-\u30ff\uff01-\uff60]/gu;

/** The terminal columns that printable text takes. */
export function width(text: string): number {
  return Array.from(text.replace(ZERO_WIDTH, '').replace(DOUBLE_WIDTH, '  ')).length;
}

export function count(number: number, noun: string): string {
  return `${number} ${noun}${number === 1 ? '' : 's'}`;
}

export function duration(ms: number): string {
  if (ms < 1000) return `${ms.toFixed(ms < 100 ? 1 : 0)} ms`;
  if (ms < 60_000) return `${(ms / 1000).toFixed(1)} s`;
  const minutes = Math.floor(ms / 60_000);
  const hours = Math.floor(minutes / 60);
  if (hours === 0) return `${minutes} min`;
  return hours < 24 ? `${hours} h ${minutes % 60} min` : `${Math.floor(hours / 24)} d ${hours % 24} h`;
}

export function bytes(size: number): string {
  if (size < 1000) return count(size, 'byte');
  return size < 1e6 ? `${(size / 1e3).toFixed(1)} kB` : `${(size / 1e6).toFixed(1)} MB`;
}

const UNITS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000 };

/** Parses a time such as `500`, `1.5s` or `2m` into milliseconds. Undefined if it is invalid or out of range. */
export function timeOf(value: string): number | undefined {
  const [, whole, amount = whole, unit = 'ms'] = /^(?:(\d+)|(\d+(?:\.\d+)?)(ms|s|m|h))$/.exec(value) ?? [];
  const ms = Math.ceil(Number(amount) * UNITS[unit]);
  return ms > 0 && ms < 1e9 ? ms : undefined;
}

/** Shortens a hash for display. */
export const shortHash = (hash: string): string => hash.slice(0, 16);
