import type { CommandError } from '../../client/failure.js';
import { obstacleText } from '../../host/control/obstacles.js';
import type { UpdateProgress } from '../../model/messages.js';
import { count, duration, painter, printable } from '../../base/text.js';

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

function progressLines(progress: UpdateProgress): string[] {
  if (progress.phase === 'queued') return [`waiting for ${count(progress.ahead, 'other update')}`];
  if (progress.phase === 'starting') return ['starting a new process'];
  if (progress.phase === 'pausing')
    return [`searching the heap, which pauses the program for about ${duration(progress.pauseMs)}`];
  if (progress.phase !== 'waiting') return [];
  const lines = progress.obstacles.map(
    (each) => `  ${printable(`${each.place.file}:${each.place.line}: ${obstacleText(each)}`)}`,
  );
  return ['waiting for a safe moment; Ctrl-C cancels', ...lines];
}

/** The program repeats what it is waiting for. That is printed only when it is something else than before. */
export function progressPrinter(): (progress: UpdateProgress) => void {
  let last = '';
  return (progress) => {
    const lines = progressLines(progress);
    const gist =
      progress.phase === 'waiting' ? JSON.stringify(progress.obstacles.map(({ place }) => place)) : lines.join();
    if (lines.length > 0 && gist !== last) printLines(lines, process.stderr);
    last = gist;
  };
}
