// Prints an operation's progress on stderr.
import { count, duration, printable } from '../../base/text.js';
import type { Progress } from '../../client/caller.js';
import { printLines } from './print.js';

function progressLines(progress: Progress): string[] {
  switch (progress.phase) {
    case 'queued':
      return [`waiting for ${count(progress.ahead, 'other update')}`];
    case 'starting':
      return ['starting a new process'];
    case 'pausing':
      return [`searching the heap, which pauses the program for about ${duration(progress.pauseMs)}`];
    case 'shadowing':
      return [`comparing the shadow's replies for ${duration(progress.durationMs)}`];
    case 'waiting': {
      const lines = progress.obstacles.map(
        ({ file, line, message }) => `  ${printable(`${file}:${line}: ${message}`)}`,
      );
      return ['waiting for a safe moment; Ctrl-C cancels', ...lines];
    }
    default:
      return [];
  }
}

/** Prints only notes and warnings, which `--json` does not hide. */
export function printNotice(progress: Progress): void {
  if ('message' in progress) printLines([`${progress.phase}: ${printable(progress.message)}`], process.stderr);
}

/** The program keeps repeating what it waits for. That is printed only when the places change. */
export function progressPrinter(json = false): (progress: Progress) => void {
  let last = '';
  return (progress) => {
    if (json || 'message' in progress) return printNotice(progress);
    const lines = progressLines(progress);
    const places =
      progress.phase === 'waiting' && progress.obstacles.map(({ file, line, column }) => [file, line, column]);
    const gist = JSON.stringify(places || lines);
    if (lines.length > 0 && gist !== last) printLines(lines, process.stderr);
    last = gist;
  };
}
