import type { Progress } from '../model/messages.js';
import type { Failure } from './failure.js';
import { count, duration, painter, printable } from './text.js';

export function printJson(document: object): void {
  process.stdout.write(`${JSON.stringify(document, undefined, 2)}\n`);
}

export function printLines(lines: string[], stream: NodeJS.WriteStream = process.stdout): void {
  stream.write(`${lines.join('\n')}\n`);
}

export function printFailure({ code, message, hint, details }: Failure, json: boolean): void {
  if (json) return printJson({ error: { code, message, hint, details } });
  const paint = painter(process.stderr);
  const lines = [
    `${paint('red', 'error')}: ${paint('bold', printable(message))}`,
    ...details.map((line) => `    ${printable(line)}`),
    `  = ${paint('bold', 'help')}: ${printable(hint)}`,
  ];
  printLines(lines, process.stderr);
}

export function printProgress(progress: Progress): void {
  if (progress.phase === 'queued') printLines([`waiting for ${count(progress.ahead, 'other update')}`], process.stderr);
  if (progress.phase === 'pausing')
    printLines(
      [`searching the heap, which pauses the program for about ${duration(progress.pauseMs)}`],
      process.stderr,
    );
}
