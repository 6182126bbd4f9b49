// Puts names from the program into generated code. They go only into strings, never into comments.

const IDENTIFIER = /^[A-Za-z_$][\w$]*$/;
const SPECIAL = /['\\\p{Cc}\p{Cs}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu;

export function quoted(text: string): string {
  const escape = (char: string): string =>
    char === "'" || char === '\\' ? `\\${char}` : `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return `'${text.replace(SPECIAL, escape)}'`;
}

export function propertyName(key: string): string {
  return IDENTIFIER.test(key) ? key : quoted(key);
}

export function member(object: string, key: string): string {
  return IDENTIFIER.test(key) ? `${object}.${key}` : `${object}[${quoted(key)}]`;
}

/**
 * Whether the key is `[symbol]` or `<weakMap>`. Only the program's own module can refer to those, so a migration
 * cannot.
 */
export function isIndirect(key: string): boolean {
  return /^(?:\[.*\]|<.*>)$/s.test(key);
}

export function indented(lines: string[]): string[] {
  return lines.map((line) => `  ${line}`);
}
