// Node prints a source line above a fatal error. If moult has rewritten that line, this prints the original instead.
import { writeSync } from 'node:fs';
import { types } from 'node:util';
import { isMainThread } from 'node:worker_threads';
import { asTool } from '../../instrument/tools.js';
import type { ModuleFile } from '../../model/program.js';
import { type LiveModule, registry } from '../../runtime/core/modules.js';
import { observeMethod } from '../../runtime/core/wrap.js';
import { Lines } from '../../source/lines.js';
import { get } from '../../store/contents.js';
import { placeOf } from '../loader/urls.js';
import { layoutOf } from './stored-sources.js';
import { setMessage } from './messages.js';

const LINK_QUOTATION = /^(file:.*):(\d+)\n(.*)\n([ \t]*)(\^*)\n/;
const SUGGESTION = /^const \{.*\} = pkg;\n/m;
const FRAME = /^ +at (?:.*? \()?((?:file:|\/).*):(\d+):(\d+)\)?$/;

/** The line counts from 0. */
function isRewritten({ file, loadedAs }: LiveModule, line: number): boolean {
  if (file.hash !== loadedAs.hash || file.scriptMap !== undefined) return true;
  const segments = layoutOf(loadedAs)?.segments ?? [];
  return segments.some((value, index) => index % 3 === 0 && value === line && segments[index + 1] > 0);
}

/** Quotes the line where the error was created, since only V8 knows where it was thrown. */
function quotation(stack: string, isRejection: boolean): string | undefined {
  const [, name, line, column] = FRAME.exec(/^ +at .*/m.exec(stack)?.[0] ?? '') ?? [];
  const module = name && registry.byPath.get(name.startsWith('file:') ? placeOf(name).path : name);
  const source = module && isRewritten(module, Number(line) - 1) && get(module.file.hash);
  if (!source) return undefined;
  const text = new Lines(source).text(Number(line) - 1);
  const before = text.slice(0, Number(column) - 1);
  const margin = (isRejection ? before : before.replace(/\bthrow\s+$/, '')).replace(/[^\t]/g, ' ');
  return `${name}:${line}\n${text}\n${margin}^\n\n`;
}

/**
 * Keeps Node from printing its own source line, and returns whether that worked. Node prints none for an error that has
 * passed through `node:vm`, so the error is thrown there, and then gets its old stack back.
 */
function withoutNodesQuotation(error: Error, stack: string): boolean {
  try {
    process.getBuiltinModule('node:vm').runInNewContext('throw error', { error }, { displayErrors: true });
  } catch {
    // What is caught is `error` itself, as intended.
  }
  return error.stack !== stack && Reflect.set(error, 'stack', stack);
}

/** Node puts the line of an import that cannot be linked at the head of the error's stack. */
export function restoreLinkQuotation(error: unknown): void {
  if (!types.isNativeError(error) || Reflect.getPrototypeOf(error) !== SyntaxError.prototype) return;
  const stack = error.stack ?? '';
  const [head, name, line, text, margin, carets] = LINK_QUOTATION.exec(stack) ?? [];
  const module = name && /\$mlt|__moult/.test(text) && fileAt(placeOf(name).path);
  if (!head || !module) return;
  const word = text.slice(margin.length, margin.length + carets.length);
  const lines = (get(module.hash) ?? '').split('\n');
  const index = lines[Number(line) - 1]?.includes(word)
    ? Number(line) - 1
    : lines.findIndex((each) => each.includes(word));
  const written =
    index < 0 ? '' : `${name}:${index + 1}\n${lines[index]}\n${' '.repeat(lines[index].indexOf(word))}${carets}\n`;
  // For a name that a CommonJS module lacks, Node also suggests a declaration, which it cuts out of that line.
  const names = /\{.*\}/.exec(lines[index] ?? '')?.[0].replace(/\s+as\s+/g, ': ');
  const restored = (old: string): string => old.replace(SUGGESTION, () => (names ? `const ${names} = pkg;\n` : ''));
  Reflect.set(error, 'stack', written + restored(stack.slice(head.length)));
  setMessage(error, restored(error.message));
}

/** A module that could not be linked has not run, so only the loader knows of it. */
function fileAt(path: string): ModuleFile | undefined {
  return registry.loader.program().files.find((file) => file.path === path);
}

function quote(error: unknown, isRejection: boolean): void {
  try {
    if (!types.isNativeError(error) || Object.isFrozen(error)) return;
    restoreLinkQuotation(error);
    const { stack = '' } = error;
    const text = quotation(stack, isRejection);
    if (text && withoutNodesQuotation(error, stack)) writeSync(2, text);
  } catch {
    // To throw here would hide the error and change the exit code.
  }
}

/** A worker's error goes to its parent, and is not printed. */
export function installCrashQuotations(): void {
  if (!isMainThread || !Reflect.get(process, '_fatalException')) return;
  observeMethod(process, '_fatalException', (isHandled, _, [error, isRejection]) => {
    if (!isHandled) asTool(() => quote(error, Boolean(isRejection)));
    return isHandled;
  });
}
