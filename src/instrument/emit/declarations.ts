// Writes variable declarations. A `const` that an update may have to assign becomes a `let`. In a piece, a `var`
// becomes an assignment to the variable that exists already.
import type * as ES from 'estree';
import { DEFAULT_EXPORT } from '../../model/emitted-names.js';
import { defaultExported, findToken, isAnonymous, patternTargets } from '../../source/ast.js';
import { type Binding, isTopLevel } from '../../source/outline/parts.js';
import { type Emitter, namingWrapper } from './emitter.js';
import { writeAssigned } from './references.js';
import { variableBarrier } from './write-barrier.js';

function bindingsOf(emitter: Emitter, declarators: ES.VariableDeclarator[]): Binding[] {
  const targets = declarators.flatMap(({ id }) => patternTargets(id));
  return targets.flatMap((target) => emitter.outline.referenceOf.get(target)?.binding ?? []);
}

function writePrelude({ out, preludes }: Emitter, declarator: ES.VariableDeclarator): void {
  const prelude = preludes.get(declarator);
  if (prelude !== undefined) out.put(declarator.start, prelude);
}

export function writeDeclaration(emitter: Emitter, node: ES.VariableDeclaration): void {
  const bindings = bindingsOf(emitter, node.declarations);
  if (node.kind === 'var' && (emitter.inStep || emitter.extractedLoop))
    return writeAsAssignments(emitter, node, bindings);
  const mayChange = bindings.some((binding) => binding.kind === 'const' && (binding.captured || isTopLevel(binding)));
  if (mayChange) emitter.out.replace(node.start, node.start + 'const'.length, 'let  ');
  for (const declarator of node.declarations) {
    writePrelude(emitter, declarator);
    emitter.visit(declarator.id);
    if (declarator.init) emitter.visit(declarator.init);
  }
}

function writeAsAssignments(emitter: Emitter, node: ES.VariableDeclaration, bindings: Binding[]): void {
  const { out } = emitter;
  const { parent } = node;
  const isLoopTarget = (parent.type === 'ForInStatement' || parent.type === 'ForOfStatement') && parent.left === node;
  const barriers = bindings.flatMap((binding) => variableBarrier(emitter, binding));
  out.replace(node.start, node.start + 'var'.length, isLoopTarget ? '' : `void(${[...barriers, ''].join()}`);
  for (const declarator of node.declarations) {
    writePrelude(emitter, declarator);
    if (!declarator.init && !isLoopTarget) out.replace(declarator.start, declarator.end, '0');
    else emitter.visit(declarator.id);
    if (declarator.init) writeAssigned(emitter, declarator.id, declarator.init);
  }
  if (!isLoopTarget) out.put(node.declarations.at(-1)!.end, ')');
}

/** Gives a default export with no name a variable, which an update can assign. */
export function writeDefaultExport(emitter: Emitter, node: ES.ExportDefaultDeclaration): void {
  const { out, outline } = emitter;
  const value = defaultExported(node);
  if (outline.top.bindings.get(DEFAULT_EXPORT)?.declaration !== value) return emitter.visit(value);
  if (value.type === 'FunctionDeclaration') {
    out.put(findToken(outline.text, value.start, '('), DEFAULT_EXPORT);
    return emitter.visit(value);
  }
  out.put(node.start, `export{${DEFAULT_EXPORT} as default};let ${DEFAULT_EXPORT}=`);
  out.drop(findToken(outline.text, node.start, 'default') + 'default'.length);
  if (isAnonymous(value)) emitter.wrap(value, ...namingWrapper('default'));
  else emitter.visit(value);
  out.put(node.end, ';');
}
