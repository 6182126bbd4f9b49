// `--html FILE`: collects the changed sources while an operation runs, and writes the page once there is a report.
import { accessSync, constants, existsSync, mkdirSync, statSync, writeFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import type { Caller } from '../client/caller.js';
import { messageOf, usage } from '../client/failure.js';
import { pathFrom } from '../client/folder.js';
import type { Plan } from '../model/plan.js';
import type { Program } from '../model/program.js';
import type { ChangedSource } from '../model/report.js';
import { sourcesOf } from '../plan/sources.js';
import { get } from '../store/contents.js';
import type { Review } from './page.js';

export interface PageSettings extends Caller {
  html?: string;
}

export interface PageFile {
  addSources(sources?: ChangedSource[]): void;
  onPlan(running: Program, plan: Plan | undefined): void;
  write(report: Review['report'], read?: Review['read']): void;
}

/** Checks the path before the update, since it would be too late to refuse once the update is applied. */
function writable(given: string, cwd: string | undefined): string {
  const path = resolve(pathFrom(cwd, given));
  try {
    mkdirSync(dirname(path), { recursive: true });
    if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) throw new Error('it is a folder');
    accessSync(existsSync(path) ? path : dirname(path), constants.W_OK);
  } catch (error) {
    throw usage(`cannot write \`${given}\`: ${messageOf(error)}`, 'give --html a file that you can write');
  }
  return path;
}

/** Resolves to undefined without `--html`. */
export async function openPage({ html, cwd, onProgress }: PageSettings, title: string): Promise<PageFile | undefined> {
  if (html === undefined) return undefined;
  const path = writable(html, cwd);
  const { pageOf } = await import('./page.js');
  const started = performance.now();
  let sources: ChangedSource[] = [];
  let program: Program | undefined;
  const stored = (file: string): string | undefined => {
    const hash = program?.files.find(({ name }) => name === file)?.hash ?? program?.typed?.[file];
    return hash === undefined ? sources.find((source) => source.file === file)?.after : get(hash);
  };
  return {
    addSources(given = []) {
      sources = given;
    },
    onPlan(running, plan) {
      program = plan?.program;
      sources = sourcesOf(running, program);
    },
    write(report, read = stored) {
      try {
        writeFileSync(path, pageOf({ title, report, sources, read, tookMs: performance.now() - started }));
      } catch (error) {
        // This is only a warning: the caller must still get the report, which says what has become of the program.
        onProgress?.({ phase: 'warning', message: `cannot write the page: ${messageOf(error)}` });
      }
    },
  };
}
