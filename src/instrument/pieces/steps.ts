// Extracts one start-up step, or one variable's initialiser, from a new version. Each becomes an arrow.
import type * as ES from 'estree';
import { WRITE } from '../../model/emitted-code.js';
import { DEFAULT_EXPORT, RUNTIME, SUPER_OBJECT, UNIT } from '../../model/emitted-names.js';
import type { Piece } from '../../model/plan.js';
import { defaultExported, findToken, isAnonymous, keyName } from '../../source/ast.js';
import { type Binding, type Step } from '../../source/outline/parts.js';
import { type Emitter, namingWrapper, quote } from '../emit/emitter.js';
import { bindingText, writeAssigned } from '../emit/references.js';
import { variableBarrier } from '../emit/write-barrier.js';
import { type LiveTarget, PieceBuilder, writeFieldValue, writeMethod, writePrivateAssignment } from './functions.js';

/**
 * Expressions of a step that keep their earlier values, each with its property path in the value that the step assigns.
 */
export type Reused = Map<ES.Node, string[]>;

export function stepPiece(target: LiveTarget, step: Step, reused: Reused): Piece {
  return new PieceBuilder(target).build(step.nodes[0] ?? step.site.node, step.site.strict, (emitter) => {
    for (const [node, path] of reused)
      emitter.overrides.set(node, [`${UNIT}.reuse([${path.map(quote).join()}])?${UNIT}.reused:(`, ')']);
    emitter.inStep = true;
    if (step.kind === 'params') return writeParameters(emitter, step);
    emitter.out.add('()=>{');
    writeStep(emitter, step);
    // Returning the unit tells the runtime that the step has not run a `return` of its own.
    emitter.out.add(`\n;return ${UNIT}}`);
  });
}

function writeStep(emitter: Emitter, step: Step): void {
  const [node] = step.nodes;
  if (step.kind === 'heritage')
    return writeList(emitter, 'return[', step.nodes, (parent) => writeParenthesised(emitter, parent), ']');
  if (step.kind === 'member') {
    const methods = step.nodes.filter((member) => member.type === 'MethodDefinition');
    return writeList(
      emitter,
      `return{__proto__:${SUPER_OBJECT},`,
      methods,
      (method) => writeMethod(emitter, method),
      '}',
    );
  }
  if (node.type === 'PropertyDefinition') return writeStaticField(emitter, node);
  if (node.type === 'StaticBlock') {
    emitter.out.seek(findToken(emitter.outline.text, node.start, '{'));
    emitter.deferred(undefined, () => emitter.visit(node));
    return emitter.out.copy(node.end);
  }
  if (node.type === 'VariableDeclarator') return writeDeclarator(emitter, step, node);
  if (step.declares.length === 0) return emitter.emit(node);
  writeAssignment(emitter, step.declares[0], node.type === 'ExportDefaultDeclaration' ? defaultExported(node) : node);
}

function writeList<Item>(
  emitter: Emitter,
  open: string,
  nodes: Item[],
  write: (node: Item) => void,
  close: string,
): void {
  emitter.out.add(open);
  nodes.forEach((node, i) => {
    emitter.out.add(i > 0 ? ',' : '');
    write(node);
  });
  emitter.out.add(close);
}

function writeParenthesised(emitter: Emitter, node: ES.Node): void {
  emitter.out.seek(node.start);
  emitter.wrap(node, '(', ')');
}

function writeBarriers(emitter: Emitter, bindings: Binding[]): void {
  emitter.out.add(bindings.flatMap((binding) => variableBarrier(emitter, binding).map((call) => `${call};`)).join(''));
}

function writeDeclarator(emitter: Emitter, step: Step, { id, init, start, end }: ES.VariableDeclarator): void {
  writeBarriers(emitter, step.declares);
  if (!init) return emitter.out.add(step.declares.map((binding) => `${nameOf(emitter, binding)}=void 0`).join());
  emitter.out.seek(start);
  emitter.out.add('(');
  emitter.visit(id);
  writeAssigned(emitter, id, init);
  emitter.out.put(end, ')');
}

function nameOf(emitter: Emitter, binding: Binding): string {
  return bindingText(emitter, binding) ?? binding.name;
}

function writeAssignment(emitter: Emitter, binding: Binding, value: ES.Node): void {
  writeBarriers(emitter, [binding]);
  emitter.out.add(`${nameOf(emitter, binding)}=`);
  writeValue(emitter, binding, value);
}

/**
 * Writes a variable's value. A function declaration becomes anonymous, so that its name inside still means the
 * variable.
 */
export function writeValue(emitter: Emitter, binding: Binding, value: ES.Node): void {
  const { out } = emitter;
  const [before, after] = namingWrapper(binding.name === DEFAULT_EXPORT ? 'default' : binding.name);
  const isNamed = value.type === 'FunctionDeclaration' || isAnonymous(value);
  out.add(isNamed ? before : '(');
  out.seek(value.start);
  if (value.type === 'FunctionDeclaration' && value.id) out.replace(value.id.start, value.id.end, '');
  emitter.visit(value);
  out.put(value.end, isNamed ? after : ')');
}

function writeStaticField(emitter: Emitter, field: ES.PropertyDefinition): void {
  const { out } = emitter;
  if (field.key.type === 'PrivateIdentifier') {
    out.add(`${RUNTIME}.write(${WRITE.keyed | WRITE.private},this,${quote(`#${field.key.name}`)});`);
    return writePrivateAssignment(emitter, field, field.key);
  }
  const name = keyName(field.key, field.computed);
  out.add(`${UNIT}.defineStatic(this,(${name === undefined ? '' : quote(name)}`);
  if (name === undefined) emitter.emit(field.key);
  out.add('),');
  writeFieldValue(emitter, field);
  out.add(')');
}

/** Writes an arrow that takes a call's arguments, and returns an object with the parameters by name. */
function writeParameters(emitter: Emitter, { site, nodes, declares }: Step): void {
  emitter.deferred(undefined, () => {
    emitter.inScope(emitter.outline.scopeOf.get(site.node)!, (frame) => {
      frame.mode = 'none';
      writeList(emitter, '(', nodes, emitter.emit.bind(emitter), `)=>({${declares.map(({ name }) => name).join()}})`);
    });
  });
}

/** A piece that computes a local variable which the closures made by an earlier version lack. */
export function localPiece(target: LiveTarget, binding: Binding, value: ES.Node | null | undefined): Piece {
  return new PieceBuilder(target).build(binding.scope.node, binding.scope.owner.strict, (emitter) => {
    const id = binding.declaration?.type === 'VariableDeclarator' ? binding.declaration.id : undefined;
    const picker =
      value && id?.type === 'ObjectPattern'
        ? `((${emitter.outline.text.slice(id.start, id.end)})=>${binding.name})`
        : '';
    emitter.out.add(`()=>${picker}(`);
    if (value) writeValue(emitter, binding, value);
    emitter.out.add(value ? ')' : 'void 0)');
  });
}
