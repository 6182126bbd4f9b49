// Prints problems with the state file to the program's own stderr, since no command is there to report them.
import { writeSync } from 'node:fs';
import type { Finding } from '../model/findings/finding.js';

/** A name from the program's data must not be able to steer a terminal. */
const printable = (text: string): string => text.replace(/[^\P{Cc}\n]/gu, '?');

export function findingText({ severity, code, message, file, line, hint }: Finding): string {
  return printable(`${severity}[${code}]: ${message}\n --> ${file}:${line}\n  = help: ${hint}\n`);
}

export function problemText(severity: string, { message, hint }: { message: string; hint: string }): string {
  return printable(`${severity}: ${message}\n  = help: ${hint}\n`);
}

export function tell(text: string): void {
  try {
    writeSync(2, text);
  } catch {
    // Nobody is reading.
  }
}
