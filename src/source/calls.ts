// Finds the call at an offset of a script.
import type * as ES from 'estree';
import { calleeName, walk } from './ast.js';
import type { ScriptFormat } from './format.js';
import { parse } from './parse.js';

/** A call's offsets, and the last name of its callee. */
export interface CallPlace {
  start: number;
  end: number;
  name: string | undefined;
}

/**
 * The innermost call that contains or touches the offset, which is the call that Node quotes for a failed `assert`. The
 * script must have been instrumented, and so is known to parse.
 */
export function callAround(script: string, format: ScriptFormat, offset: number): CallPlace | undefined {
  const calls: ES.SimpleCallExpression[] = [];
  walk(parse(script, format).program, (node) => {
    const holds = node.start <= offset && offset <= node.end;
    if (holds && node.type === 'CallExpression') calls.push(node);
    return holds;
  });
  const call = calls.at(-1);
  return call && { start: call.start, end: call.end, name: calleeName(call) };
}
