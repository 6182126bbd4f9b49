// Which code of a function has run by the time that it is suspended at some place, and which may yet run.
import type * as ES from 'estree';
import { eachChild } from '../../source/ast.js';
import { isLoop, isService, type LoopNode } from '../../source/outline/suspensions.js';

export interface Split {
  before: ES.Node[];
  /** What it is waiting for. That has begun, and may have more to do. */
  awaited: ES.Node[];
  /** The rest of the present iteration, and whatever follows. */
  after: ES.Node[];
  /** The loops around it whose bodies may run again, innermost first. */
  loops: LoopNode[];
  /** Where the present piece of work began: in the function, or in an iteration of a service loop. */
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

function leaves({ type }: ES.Node): boolean {
  return type === 'ReturnStatement' || type === 'ThrowStatement';
}

export function splitAt(point: ES.Node, body: ES.Node): Split {
  const split: Split = { before: [], awaited: [], after: [], loops: [], start: body.start };
  let isPast = false;
  let isOver = false;
  const enterLoop = (loop: LoopNode): void => {
    if (!isOver) split.loops.push(loop);
    if (!isOver)
      split.after.push(
        ...headOf(loop).filter(
          (part) => part !== (loop as ES.ForOfStatement).right && part !== (loop as ES.ForStatement).init,
        ),
      );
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
    if (isLoop(parent) && node !== (parent as ES.ForOfStatement).right && node !== (parent as ES.ForStatement).init) {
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
  // A callee is named before its arguments, and an assignment's target before its value. Both act afterwards.
  const late =
    (parent as ES.CallExpression).callee ?? (parent.type === 'AssignmentExpression' ? parent.left : undefined);
  const isAfter = (each: ES.Node): boolean => each.start >= node.end || each === late;
  return { before: siblings.filter((each) => !isAfter(each)), after: siblings.filter(isAfter) };
}
