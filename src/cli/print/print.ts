// Writes to stdout and stderr, and gives each error its exit status.
import { painter, printable } from '../../base/text.js';
import type { CommandError, ErrorCode } from '../../client/failure.js';

const EXIT_STATUS: Partial<Record<ErrorCode, number>> = { usage: 2, 'several-programs': 2, 'no-program': 3 };

export function exitStatusOf({ code }: CommandError): number {
  return EXIT_STATUS[code] ?? 1;
}

export function printJson(document: object): void {
  process.stdout.write(`${JSON.stringify(document, undefined, 2)}\n`);
}

export function printLines(lines: string[], stream: NodeJS.WriteStream = process.stdout): void {
  stream.write(`${lines.join('\n')}\n`);
}

export function printFailure({ code, message, hint, details }: CommandError, json: boolean): void {
  if (json) return printJson({ error: { code, message, hint, details } });
  const paint = painter(process.stderr);
  const lines = [
    `${paint('red', 'error')}: ${paint('bold', printable(message))}`,
    ...details.map((line) => `    ${printable(line)}`),
    `  = ${paint('bold', 'help')}: ${printable(hint)}`,
  ];
  printLines(lines, process.stderr);
}
