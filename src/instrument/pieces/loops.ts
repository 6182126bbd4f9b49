// Extracts one iteration from a loop that suspends, as a function of the same kind as the one around the loop. It
// returns `[value]` for a `return`, or else a token for the `break` or `continue` that has ended the iteration.
import type * as ES from 'estree';
import { FRAME, UNIT } from '../../model/emitted-names.js';
import type { Piece } from '../../model/plan.js';
import { contains, isClass, isFunction, runs, walk } from '../../source/ast.js';
import type { Site } from '../../source/outline/parts.js';
import { afterFirstWait, isLoop, labelsOf, type LoopNode, suspends } from '../../source/outline/suspensions.js';
import { type Emitter, quote } from '../emit/emitter.js';
import { scopeDeclarations } from '../emit/scopes.js';
import { frameOf, noteFirstWait } from '../emit/suspensions.js';
import { type LiveTarget, PieceBuilder } from './functions.js';

/** Each jump that leaves the loop's body, with the text by which the running loop knows it, such as `break outer`. */
export function exitsOf(loop: LoopNode): Map<ES.Node, string> {
  const exits = new Map<ES.Node, string>();
  walk(loop.body, (node) => {
    if (node.type !== 'BreakStatement' && node.type !== 'ContinueStatement') return !isFunction(node) && !isClass(node);
    const word = node.type === 'BreakStatement' ? 'break' : 'continue';
    const label = node.label?.name;
    const isTarget = (outer: ES.Node): boolean =>
      label
        ? outer.type === 'LabeledStatement' && outer.label.name === label
        : isLoop(outer) || (word === 'break' && outer.type === 'SwitchStatement');
    let target = node.parent;
    while (!isTarget(target)) target = target.parent;
    if (!contains(loop.body, target))
      exits.set(node, !label || labelsOf(loop).includes(label) ? word : `${word} ${label}`);
    return false;
  });
  return exits;
}

/** With `afterWait`, the piece has only the statements after the one with the body's first `await` or `yield`. */
export function loopPiece(target: LiveTarget, site: Site, loop: LoopNode, afterWait: boolean): Piece {
  const { async = true, generator = false } = isFunction(site.node) ? site.node : {};
  return new PieceBuilder(target).build(loop, site.strict, (emitter) => {
    const { out } = emitter;
    Object.assign(emitter, { suspendable: site, extractedLoop: loop });
    for (const [node, jump] of exitsOf(loop)) emitter.replacements.set(node, `return ${UNIT}.jump(${quote(jump)});`);
    boxResults(emitter, loop);
    // A body with no `await` or `yield` becomes a plain arrow, so that it adds no turn of the microtask queue.
    const waits = runs(loop.body, suspends);
    const head = !waits ? '()=>' : generator ? `${async ? 'async ' : ''}function*()` : 'async()=>';
    out.add(`${head}{const ${frameOf(emitter, site)};try{`);
    if (afterWait) writeRest(emitter, loop);
    else {
      noteFirstWait(emitter, site, loop);
      emitter.emit(loop.body);
    }
    out.add(`\n;return ${UNIT}.jump("continue")}finally{${FRAME}.end()}}`);
  });
}

/**
 * Turns `return x` into `return [x]`, so that the piece does not await a promise inside the `try` blocks around the
 * loop.
 */
function boxResults({ overrides, replacements }: Emitter, loop: LoopNode): void {
  walk(loop.body, (node) => {
    if (node.type === 'ReturnStatement' && node.argument) overrides.set(node.argument, ['[(', ')]']);
    else if (node.type === 'ReturnStatement') replacements.set(node, 'return[];');
    return !isFunction(node) && !isClass(node);
  });
}

/**
 * Writes the statements after the first `await` or `yield`. The suspended call supplies the variables declared earlier.
 */
function writeRest(emitter: Emitter, loop: LoopNode): void {
  const statements = afterFirstWait(loop);
  const whole = emitter.outline.scopeOf.get(loop.body)!;
  const own = [...whole.bindings.values()].filter(({ declaration }) => declaration!.start >= statements[0].start);
  emitter.inPartOf(whole, own, () => {
    emitter.out.add(scopeDeclarations(emitter));
    emitter.out.seek(statements[0].start);
    statements.forEach(emitter.visit);
    emitter.out.copy(statements.at(-1)!.end);
  });
}
