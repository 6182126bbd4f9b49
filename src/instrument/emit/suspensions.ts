// Counts the calls that are suspended at each `await` and `yield`, and lets a suspended loop switch to a new body. The
// added calls (see `runtime/timing/suspended-counts.ts`) cost no turn of the microtask queue.
import type * as ES from 'estree';
import { FRAME, LOOP_EXIT, UNIT } from '../../model/emitted-names.js';
import { contains, isFunction } from '../../source/ast.js';
import type { Site, FunctionSite } from '../../source/outline/parts.js';
import { afterFirstWait, type LoopNode, suspensionsOf } from '../../source/outline/suspensions.js';
import { type Emitter, quote } from './emitter.js';
import { labelled } from './error-labels.js';
import { scopeExpression } from './scopes.js';

export function frameOf(emitter: Emitter, site: Site): string {
  const { points, loops } = suspensionsOf(site);
  return `${FRAME}=${UNIT}.frame(${emitter.id(site)},${points.length}${loops.length > 0 ? ',true' : ''})`;
}

/** The text around the body of a function whose calls can be suspended. */
export function trackingOf(emitter: Emitter, site: FunctionSite): [before: string, after: string] {
  if (suspensionsOf(site).points.length === 0) return ['', ''];
  emitter.suspendable = site;
  // In a `try` block, a function may not share its name with another declaration. A body with such a function gets no
  // `try`, and its call counts as ended once it is garbage-collected.
  const bindings = [...emitter.outline.scopeOf.get(site.node).bindings.values()];
  const canWrap = !bindings.some((binding) => binding.kind === 'function' && binding.repeated);
  return canWrap
    ? [`const ${frameOf(emitter, site)};try{`, `}finally{${FRAME}.end()}`]
    : [`const ${frameOf(emitter, site)};`, ''];
}

function pointOf({ suspendable }: Emitter, node: ES.Node): number {
  return suspendable ? suspensionsOf(suspendable).points.indexOf(node) + 1 : 0;
}

/** Makes an `await` or `yield` tell the runtime that the call is suspended there. Call this before writing `value`. */
export function notePoint(emitter: Emitter, node: ES.Node, value: ES.Node | null | undefined): void {
  const point = pointOf(emitter, node);
  if (point > 0 && value) emitter.overrides.set(value, labelled(value, `${FRAME}.at(${point},(`, '))'));
  else if (point > 0) emitter.out.put(node.end, `${FRAME}.at(${point})`);
}

/** Lets a loop that suspends switch to a new body at each iteration. Call this before the loop is written. */
export function noteLoop(emitter: Emitter, site: Site, loop: LoopNode): void {
  const point = pointOf(emitter, loop);
  if (point === 0) return;
  const isAsync = loop.type === 'ForOfStatement' && loop.await;
  if (isAsync) notePoint(emitter, loop, loop.right);
  const [before, after] = isAsync ? ['try{', `}finally{${FRAME}.at(${point})}`] : ['', ''];
  emitter.enclosures.set(loop.body, () => [`{${before}${bodySwitch(emitter, site, loop, 0)}`, `${after}}`]);
  noteFirstWait(emitter, site, loop);
}

/**
 * Adds a second place at which the loop can switch to a new body: after the statement with its first `await` or
 * `yield`.
 */
export function noteFirstWait(emitter: Emitter, site: Site, loop: LoopNode): void {
  const next = afterFirstWait(loop).at(0);
  if (next) emitter.enclosures.set(next, () => [`;${bodySwitch(emitter, site, loop, 1)}`, '']);
}

/** A block that runs the loop's new body if it has one, and then repeats the jump or `return` that ended that body. */
function bodySwitch(emitter: Emitter, site: Site, loop: LoopNode, afterWait: 0 | 1): string {
  const { node } = site;
  const entry = suspensionsOf(site).loops.indexOf(loop) * 2 + afterWait;
  const receiver = isFunction(node) && (site.kind !== 'arrow' || site.uses.has('this')) ? 'this' : 'void 0';
  const keyword = isFunction(node) && node.generator ? 'yield*' : 'await';
  const wait = `${keyword} ${FRAME}.at(${pointOf(emitter, loop)},${LOOP_EXIT})`;
  const jumps = jumpsFrom(loop, emitter.extractedLoop).map(
    (jump) => `if(${LOOP_EXIT}===${UNIT}.jump(${quote(jump)}))${jump};`,
  );
  const exit = emitter.extractedLoop ? `return ${LOOP_EXIT}` : isFunction(node) ? `return ${LOOP_EXIT}[0]` : '';
  const divert = `${FRAME}.track.diverted&&${FRAME}.divert(${entry},${scopeExpression(emitter)},${receiver})`;
  const outcome = `(${LOOP_EXIT}=${FRAME}.isOver(${LOOP_EXIT})?${LOOP_EXIT}:${wait})`;
  return `{let ${LOOP_EXIT}=${divert};if(${LOOP_EXIT}&&${outcome}!==${UNIT}.jump("")){${jumps.join('')}${exit}}}`;
}

/**
 * The `break` and `continue` statements that can end the loop's body, and whose targets are in the code being written.
 */
export function jumpsFrom(loop: LoopNode, extractedLoop?: ES.Node): string[] {
  if (loop === extractedLoop) return [];
  const jumps = ['continue', 'break'];
  for (
    let node = loop.parent;
    node.parent && !isFunction(node) && (!extractedLoop || (contains(extractedLoop, node) && node !== extractedLoop));
    node = node.parent
  ) {
    if (node.type !== 'LabeledStatement') continue;
    let target: ES.Node = node;
    while (target.type === 'LabeledStatement') target = target.body;
    jumps.push(
      `break ${node.label.name}`,
      ...(/^(?:While|DoWhile|For)/.test(target.type) ? [`continue ${node.label.name}`] : []),
    );
  }
  return jumps;
}
