// The flags that Node runs this thread with: those of its configuration file, of NODE_OPTIONS and of its command line.
import { readFileSync } from 'node:fs';
import { isMainThread } from 'node:worker_threads';

export interface Flag {
  /** Without its dashes in front. */
  name: string;
  value: string | undefined;
}

/** The content of Node's configuration file, `node.config.json`. */
interface Configuration {
  nodeOptions?: Record<string, unknown>;
  configs?: { nodeVersion: number; config: Configuration }[];
}

/** Splits NODE_OPTIONS as Node does: at spaces, but not between double quotes, where a backslash escapes. */
export function wordsOf(text: string): string[] {
  const words = text.match(/(?:[^ "]|"(?:[^"\\]|\\.)*")+/gs) ?? [];
  return words.map((word) => word.replace(/"((?:[^"\\]|\\.)*)"/gs, (_, inner) => inner.replace(/\\(.)/gs, '$1')));
}

function flagsIn(words: string[]): Flag[] {
  return words.flatMap((word, index) => {
    const [, name, joined] = /^--?([^=]+)(?:=(.*))?$/s.exec(word) ?? [];
    const next = words[index + 1]?.startsWith('-') ? undefined : words[index + 1];
    return name === undefined ? [] : { name: name.replaceAll('_', '-'), value: joined ?? next };
  });
}

function asWords([name, value]: [string, unknown]): string[] {
  if (typeof value === 'boolean') return [value ? `--${name}` : `--no-${name}`];
  return [value].flat().map((each) => `--${name}=${String(each)}`);
}

/** Node reads the file only for the main thread. */
function configuredWords(): string[] {
  const flag = flagsIn(process.execArgv).find(({ name }) => /^(?:experimental-)?(?:default-)?config-file$/.test(name));
  if (!flag || !isMainThread) return [];
  try {
    const file: Configuration = JSON.parse(readFileSync(flag.value ?? 'node.config.json', 'utf8'));
    const major = Number.parseInt(process.versions.node, 10);
    const { nodeOptions = {} } = file.configs?.find(({ nodeVersion }) => nodeVersion === major)?.config ?? file;
    return Object.entries(nodeOptions).flatMap(asWords);
  } catch {
    // Node has just read it, so only a flag that names no file gets here.
    return [];
  }
}

const configured = configuredWords();
const flags = [configured, wordsOf(process.env.NODE_OPTIONS ?? ''), process.execArgv].flatMap(flagsIn);

/** What a worker has to be given in order to run as if it had inherited this thread's flags. */
export const INHERITED_WORDS: readonly string[] = [...configured, ...process.execArgv];

/** The values of a flag that may be repeated, under any of its names. */
export function flagValues(...names: string[]): string[] {
  return flags.flatMap(({ name, value }) => (names.includes(name) ? (value ?? []) : []));
}

/** Whether a switch is on. Its last mention counts. Undefined if it is left at its default. */
export function flagState(name: string): boolean | undefined {
  const last = flags.findLast((flag) => flag.name === name || flag.name === `no-${name}`);
  return last && last.name === name;
}
