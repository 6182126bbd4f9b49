// Makes `toString` and stack traces show the running version as it was written.
import { types } from 'node:util';
import { asTool } from '../../instrument/tools.js';
import { readSiteMarker, type Spans } from '../../model/emitted-code.js';
import type { Place } from '../../model/findings/finding.js';
import { type Prepare, rawFrames } from '../../runtime/core/call-sites.js';
import { type LiveModule, registry } from '../../runtime/core/modules.js';
import { originOfFunction, closureOf, nativeToString } from '../../runtime/core/probe.js';
import { maskAs, unwrap } from '../../runtime/core/wrap.js';
import { restoreAssertion } from './assertions.js';
import { installCrashQuotations, restoreLinkQuotation } from './crash.js';
import { mapComment } from './debugging.js';
import { isOwnFrame, mappedFrames, originOf } from './frames.js';
import { restoreMessage } from './messages.js';
import { coverNewRealms } from './realms.js';
import { layoutOf, scriptText, writtenLine } from './stored-sources.js';

function sourceOf(fn: object): string | undefined {
  const origin = originOfFunction(fn);
  if (!origin) return undefined;
  const isShared = origin.units.some(({ module }) => module !== origin.units[0].module);
  const unit = (isShared && closureOf(fn, origin)?.unit) || origin.units[origin.units.length - 1];
  const { module } = unit;
  // A function that the running version has dropped keeps the text that it last had.
  for (const { file, spans } of [...module.units].reverse()) {
    const span = (spans ?? layoutOf(file)?.spans)?.[origin.site];
    if (span) return scriptText(file)?.slice(...span);
  }
  return undefined;
}

function textOf(fn: object): string {
  const text = nativeToString.call(unwrap(fn));
  return (readSiteMarker(text) && sourceOf(fn)) ?? text;
}

function installToString(): void {
  const { toString } = {
    toString(this: object): string {
      return textOf(this);
    },
  };
  coverNewRealms(textOf);
  maskAs(toString, nativeToString);
  Object.defineProperty(Function.prototype, 'toString', { value: toString });
}

function placeOf(fn: object): Place | undefined {
  const origin = originOfFunction(fn);
  return origin && placeOfSite(origin.units[0].module, origin.site);
}

function spansOf({ spans, file }: LiveModule): Spans {
  return spans ?? layoutOf(file)?.spans ?? {};
}

function placeOfSite(module: LiveModule, site: number): Place | undefined {
  const { file } = module;
  const start = spansOf(module)[site]?.[0];
  return start === undefined ? undefined : { file: file.name, line: writtenLine(file, start) };
}

/** Where the call came from. The first of the program's frames is skipped: it is the called function, in its guard. */
function callerIn(frames: NodeJS.CallSite[]): ReturnType<typeof originOf> {
  const frame = frames.filter((each) => !isOwnFrame(each)).at(1);
  return frame && originOf(frame);
}

function formatPlainly(error: Error, frames: NodeJS.CallSite[]): string {
  return [Error.prototype.toString.call(error), ...frames].join('\n    at ');
}

/** Mends the error's message, which is about to go into its stack, and gives its frames. */
function restored(error: Error, frames: NodeJS.CallSite[]): NodeJS.CallSite[] {
  try {
    if (types.isNativeError(error)) restoreAssertion(error, frames.at(0));
  } catch {
    // Node's own message stays.
  }
  restoreMessage(error);
  return mappedFrames(frames);
}

function restoreCaught(error: unknown): void {
  restoreMessage(error);
  try {
    restoreLinkQuotation(error);
  } catch {
    // The store may be gone. The program must still get its own error.
  }
}

/**
 * Node calls the value of `Error.prepareStackTrace`, so its getter returns a wrapper that corrects the frames first.
 */
function installStackTraces(): void {
  const wrapped = new WeakMap<Prepare, Prepare>();
  function wrap(prepare: Prepare): Prepare {
    const known = wrapped.get(prepare);
    if (known) return known;
    const wrapper: Prepare = (error, frames) =>
      prepare.call(
        Error,
        error,
        asTool(() => restored(error, frames)),
      );
    maskAs(wrapper, prepare);
    wrapped.set(prepare, wrapper).set(wrapper, wrapper);
    return wrapper;
  }
  const standard = wrap(Error.prepareStackTrace ?? formatPlainly);
  let current = standard;
  const swap = (prepare: Prepare): Prepare => ([current, prepare] = [prepare, current])[1];
  registry.sources = {
    restoreMessage: restoreCaught,
    placeOf,
    placeOfSite,
    spansOf,
    mapComment,
    caller: () => callerIn(rawFrames(undefined, swap)),
    framesBelow: (called) => rawFrames(called, swap),
  };
  Object.defineProperty(Error, 'prepareStackTrace', {
    configurable: true,
    get: () => current,
    set(this: object, prepare: unknown) {
      if (this !== Error)
        Object.defineProperty(this, 'prepareStackTrace', {
          value: prepare,
          writable: true,
          enumerable: true,
          configurable: true,
        });
      else current = typeof prepare === 'function' ? wrap(prepare as Prepare) : standard;
    },
  });
}

export function installSourceViews(): void {
  installToString();
  installStackTraces();
  installCrashQuotations();
}
