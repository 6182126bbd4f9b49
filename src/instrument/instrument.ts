// Rewrites a whole script so that it can be updated. Every line keeps its number.
import { createHash } from 'node:crypto';
import type { CodeLayout } from '../model/emitted-code.js';
import { BOOT, DEFAULT_EXPORT, FLAGS, FLAGS_READY, FRAME, RUNTIME, TEMPORARY, UNIT } from '../model/emitted-names.js';
import { type OutlineOptions, outlineOf, UnsupportedScript } from '../source/outline/outline.js';
import { type Outline } from '../source/outline/parts.js';
import { suspensionsOf } from '../source/outline/suspensions.js';
import { Emitter, quote, type EmitTarget } from './emit/emitter.js';
import { afterDirectives } from './emit/functions.js';
import { earlyValues, activationOf, writeSteps } from './emit/markers.js';
import { classVariables } from './emit/scopes.js';
import { spansOf } from './emit/spans.js';
import { frameOf } from './emit/suspensions.js';
import { visit } from './emit/visit.js';
import { checkOutput } from './self-check.js';
import { namesIn } from './used-names.js';

export { callAround } from '../source/calls.js';

const SHEBANG = /^#!.*(?:\r\n?|\n|$)/;

/** The code and its `CodeLayout` as JSON, or in `opaque` the reason why the script has to run as it is. */
export function instrument(
  script: string,
  options: OutlineOptions,
): { code: string; layout: string } | { opaque: string } {
  try {
    const target: EmitTarget = {
      outline: outlineOf(script, options),
      tag: tagOf(script, options),
      idOf: ({ index }) => index,
    };
    const { out } = writeModule(target);
    const fault = checkOutput(target.outline, out.code);
    if (fault) return { opaque: fault };
    const layout: CodeLayout = { segments: out.segments, spans: spansOf(target) };
    if (options.project) layout.names = namesIn(target.outline);
    return { code: out.code, layout: JSON.stringify(layout) };
  } catch (error) {
    if (error instanceof UnsupportedScript) return { opaque: error.message };
    if (error instanceof RangeError) return { opaque: 'its code is nested too deeply to analyse' };
    throw error;
  }
}

/** A short hash that identifies a version of a module. It goes into the comment that ends each of its functions. */
export function tagOf(...content: unknown[]): string {
  return createHash('sha1').update(JSON.stringify(content)).digest('hex').slice(0, 12);
}

function writeModule(target: EmitTarget): Emitter {
  const { outline } = target;
  const emitter = new Emitter(target, visit);
  const shebang = SHEBANG.exec(outline.text)?.[0] ?? '';
  const start = afterDirectives(outline.program, shebang.length);
  emitter.inScope(outline.top, () => {
    emitter.out.put(start, `${shebang && !/[\r\n]$/.test(shebang) ? '\n' : ''};${header(emitter, outline)}`);
    if (suspensionsOf(outline.module).points.length > 0) emitter.suspendable = outline.module;
    if (emitter.suspendable) emitter.out.add(`var ${frameOf(emitter, outline.module)};`);
    writeSteps(emitter, outline.module, outline.text.length);
    if (emitter.suspendable) emitter.out.add(`;${FRAME}.end()`);
  });
  return emitter;
}

/** The code that registers the module with the runtime. Its direct `eval` lets a later version reach the variables. */
function header(emitter: Emitter, outline: Outline): string {
  const unit = `${quote(emitter.target.tag)},${outline.parts.length},${TEMPORARY}=>eval(${TEMPORARY})`;
  const variables = [
    `${activationOf(outline.module)}=${UNIT}.begin(${earlyValues(emitter, outline.module)})`,
    ...classVariables(emitter, outline.top),
  ].join();
  if (outline.format === 'commonjs') {
    // A file may declare its own `module`. A tool such as rewire may wrap it in a function that has no arguments.
    return `const ${UNIT}=${RUNTIME}.commonjs(arguments[2]||module,${unit},this),${FLAGS}=${UNIT}.flags;var ${variables};`;
  }
  const isRenamed = outline.top.bindings.get(DEFAULT_EXPORT)?.kind === 'function';
  const rename = isRenamed ? `${RUNTIME}.name(${DEFAULT_EXPORT},"default");` : '';
  const register = `${UNIT}=${RUNTIME}.module(import.meta,${unit});${rename}`;
  const boot = `function ${BOOT}(){if(!${UNIT}){${register}}return ${UNIT}.flags}`;
  return `var ${UNIT};${boot}const ${FLAGS}=${BOOT}();var ${FLAGS_READY}=true,${variables};`;
}
