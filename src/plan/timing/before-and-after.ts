// Splits a function at an `await` or `yield`: which code has run when a call is suspended there, and which may still
// run.
import type * as ES from 'estree';
import { eachChild } from '../../source/ast.js';
import { isLoop, isService, type LoopNode } from '../../source/outline/suspensions.js';
import { isCallOrNew } from '../syntax.js';

export interface Split {
  before: ES.Node[];
  /** What the call is waiting for. That code has started, and may have more to do. */
  awaited: ES.Node[];
  /** The rest of the present iteration, and whatever follows. */
  after: ES.Node[];
  /** The loops around the `await` or `yield` whose bodies may run again, innermost first. */
  loops: LoopNode[];
  /**
   * The offset at which the call's current work began: that of the function's body, or of the enclosing loop that
   * `isService`, since each iteration of such a loop is separate work.
   */
  start: number;
}

function childrenOf(node: ES.Node): ES.Node[] {
  const children: ES.Node[] = [];
  eachChild(node, (child) => children.push(child));
  return children.sort((a, b) => a.start - b.start);
}

export function headOf(loop: LoopNode): ES.Node[] {
  return childrenOf(loop).filter((child) => child !== loop.body);
}

/** Whether this part of a loop's head runs only once, as the `init` of `for` and the iterable of `for…of` do. */
function runsOnce(loop: LoopNode, part: ES.Node): boolean {
  return ('right' in loop && loop.right === part) || ('init' in loop && loop.init === part);
}

function leaves({ type }: ES.Node): boolean {
  return type === 'ReturnStatement' || type === 'ThrowStatement';
}

export function splitAt(point: ES.Node, body: ES.Node): Split {
  const split: Split = { before: [], awaited: [], after: [], loops: [], start: body.start };
  let isPast = false;
  let isOver = false;
  const enterLoop = (loop: LoopNode): void => {
    if (!isOver) {
      split.loops.push(loop);
      split.after.push(...headOf(loop).filter((part) => !runsOnce(loop, part)));
    }
    if (isService(loop) && !isPast) {
      isPast = true;
      split.start = loop.start;
    }
    if (!isPast) split.before.push(...headOf(loop));
  };
  if (isLoop(point)) enterLoop(point);
  else split.awaited.push(...childrenOf(point));
  for (let node = point; node !== body; node = node.parent) {
    const { parent } = node;
    if (isLoop(parent) && !runsOnce(parent, node)) {
      enterLoop(parent);
      continue;
    }
    const { before, after } = around(node, parent);
    if (!isPast) split.before.push(...before);
    if (parent.type === 'TryStatement') isOver &&= !parent.handler;
    if (!isOver || parent.type === 'TryStatement') split.after.push(...after);
    isOver ||= leaves(parent) || (parent.type === 'BlockStatement' && after.some(leaves));
  }
  return split;
}

function around(node: ES.Node, parent: ES.Node): { before: ES.Node[]; after: ES.Node[] } {
  const siblings = childrenOf(parent).filter((each) => each !== node);
  const isBranch = (parent.type === 'IfStatement' || parent.type === 'ConditionalExpression') && parent.test !== node;
  if (isBranch) return { before: [parent.test], after: [] };
  // A callee is written before its arguments, and an assignment's target before its value, but both take effect after.
  const late = isCallOrNew(parent) ? parent.callee : parent.type === 'AssignmentExpression' ? parent.left : undefined;
  const isAfter = (each: ES.Node): boolean => each.start >= node.end || each === late;
  return { before: siblings.filter((each) => !isAfter(each)), after: siblings.filter(isAfter) };
}
