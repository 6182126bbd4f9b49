// Makes `toString` and stack traces show the running version as it was written.
import { readSiteMarker } from '../model/layout.js';
import { birthOf, closureOf, nativeToString } from '../runtime/probe.js';
import { maskAs, unwrap } from '../runtime/wrap.js';
import { mappedFrames } from './frames.js';
import { layoutOf, scriptText } from './views.js';

type Prepare = (error: Error, frames: NodeJS.CallSite[]) => unknown;

function sourceOf(fn: object): string | undefined {
  const birth = birthOf(fn);
  if (!birth) return undefined;
  const isShared = birth.units.some(({ module }) => module !== birth.units[0].module);
  const unit = (isShared && closureOf(fn, birth)?.unit) || birth.units[birth.units.length - 1];
  const { module } = unit;
  // A function that the running version has dropped keeps the text that it last had.
  for (const { file, spans } of [...module.units].reverse()) {
    const span = (spans ?? layoutOf(file)?.spans)?.[birth.site];
    if (span) return scriptText(file)?.slice(...span);
  }
  return undefined;
}

function installToString(): void {
  const { toString } = {
    toString(this: object): string {
      const text = nativeToString.call(unwrap(this));
      return (readSiteMarker(text) && sourceOf(this)) ?? text;
    },
  };
  maskAs(toString, nativeToString);
  Object.defineProperty(Function.prototype, 'toString', { value: toString });
}

function formatPlainly(error: Error, frames: NodeJS.CallSite[]): string {
  return [Error.prototype.toString.call(error), ...frames].join('\n    at ');
}

/** Node calls whatever `Error.prepareStackTrace` gives, so a program's own function is handed out wrapped. */
function installStackTraces(): void {
  const wrapped = new WeakMap<Prepare, Prepare>();
  function wrap(prepare: Prepare): Prepare {
    if (!wrapped.has(prepare)) {
      const wrapper: Prepare = (error, frames) => prepare.call(Error, error, mappedFrames(frames));
      maskAs(wrapper, prepare);
      wrapped.set(prepare, wrapper).set(wrapper, wrapper);
    }
    return wrapped.get(prepare)!;
  }
  const standard = wrap(Error.prepareStackTrace ?? formatPlainly);
  let current = standard;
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
}
