// `--html FILE`: gathers the texts that a command comes by, and writes the page once there is a report.
import { accessSync, constants, existsSync, mkdirSync, statSync, writeFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { usage } from '../../client/failure.js';
import { get } from '../../store/contents.js';
import type { Plan } from '../../model/plan.js';
import type { Program } from '../../model/program.js';
import type { ChangedSource } from '../../model/report.js';
import { printable } from '../../base/text.js';
import { sourcesOf } from '../../plan/sources.js';
import type { Review } from '../../review/page.js';

export interface Page {
  addSources(sources?: ChangedSource[]): void;
  onPlan(running: Program, plan: Plan | undefined): void;
  write(report: Review['report'], read?: Review['read']): void;
}

/** It is checked first, since an update cannot be taken back for want of its page. */
function writable(given: string): string {
  const path = resolve(given);
  try {
    mkdirSync(dirname(path), { recursive: true });
    if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) throw new Error('it is a folder');
    accessSync(existsSync(path) ? path : dirname(path), constants.W_OK);
  } catch (error) {
    throw usage(`cannot write \`${given}\`: ${(error as Error).message}`, 'give --html a file that you can write');
  }
  return path;
}

/** Nothing without `--html`. */
export async function openPage({ html }: { html?: string }, title: string): Promise<Page | undefined> {
  if (html === undefined) return undefined;
  const path = writable(html);
  const { pageOf } = await import('../../review/page.js');
  const started = performance.now();
  let sources = [] as ChangedSource[];
  let program = undefined as Program | undefined;
  const stored = (file: string): string | undefined => {
    const hash = program?.files.find(({ name }) => name === file)?.hash ?? program?.typed?.[file];
    return hash === undefined ? sources.find((source) => source.file === file)?.after : get(hash);
  };
  return {
    addSources: (given = []) => void (sources = given),
    onPlan: (running, plan) => void ([sources, program] = [sourcesOf(running, plan?.program), plan?.program]),
    write(report, read = stored) {
      try {
        writeFileSync(path, pageOf({ title, report, sources, read, tookMs: performance.now() - started }));
      } catch (error) {
        // The exit status still tells what has become of the program.
        process.stderr.write(`warning: cannot write the page: ${printable((error as Error).message)}\n`);
      }
    },
  };
}
