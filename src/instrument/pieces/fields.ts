// Extracts from a constructor or factory the statements that give one field its first value, for a migration. They
// become an arrow that leaves the object unchanged, and returns a new object that holds only that value.
import type * as ES from 'estree';
import { FIELD_RESULT, FIELD_SINK, RUNTIME } from '../../model/emitted-names.js';
import type { Piece } from '../../model/plan.js';
import { contains, isFunction } from '../../source/ast.js';
import {
  definedValue,
  hasDescriptor,
  type SourceField,
  ownKey,
  walkOwn,
  writeTargets,
} from '../../source/outline/fields.js';
import { bindingOfFunction } from '../../source/outline/set-up.js';
import type { Emitter } from '../emit/emitter.js';
import { bindingText, writeAssigned } from '../emit/references.js';
import { type LiveTarget, PieceBuilder, writeFieldValue } from './functions.js';
import { writeValue } from './steps.js';

/** The parts of a constructor or factory that the first value of one field depends on. */
export interface FieldSlice {
  field: SourceField;
  /** The parameters that take their defaults. */
  defaults: ES.Node[];
  /** The statements and declarators to run, from the function that sets the field. */
  parts: ES.Node[];
}

export function fieldPiece(target: LiveTarget, slice: FieldSlice): Piece {
  const { field, defaults, parts } = slice;
  const { host, definition, node } = field;
  return new PieceBuilder(target).build(node, host.strict, (emitter) => {
    const { out } = emitter;
    emitter.inStep = true;
    redirect(emitter, slice);
    out.add(`()=>{let ${FIELD_RESULT}={},${FIELD_SINK}={};`);
    if (definition?.type === 'PropertyDefinition') writeDefinition(emitter, field);
    for (const param of defaults) {
      out.add('[');
      emitter.emit(param);
      out.add(']=[];');
    }
    for (const part of parts) if (part.type === 'FunctionDeclaration') writeHoisted(emitter, part);
    if (isFunction(host.node)) writePruned(emitter, host.node.body, parts);
    if (field.lateProperty || (definition && definition.type !== 'PropertyDefinition')) writeDefinition(emitter, field);
    out.add(`return ${FIELD_RESULT}}`);
  });
}

/**
 * Redirects writes of the field, and reads after the first write, to `FIELD_RESULT`. Other fields' writes are dropped.
 */
function redirect({ outline, replacements }: Emitter, { field, parts }: FieldSlice): void {
  const written = field.definition ? 0 : Math.min(...field.writes.map(({ parent }) => parent.end));
  for (const part of parts) {
    walkOwn(part, (node) => {
      for (const each of writeTargets(node)) {
        const key = ownKey(outline, each);
        if (key !== undefined) replacements.set(each, key === field.key ? `${FIELD_RESULT}.v` : `${FIELD_SINK}.v`);
      }
      if (node.start >= written && ownKey(outline, node) === field.key) replacements.set(node, `${FIELD_RESULT}.v`);
    });
  }
}

function writeDefinition(emitter: Emitter, field: SourceField): void {
  const { out } = emitter;
  const { definition } = field;
  if (definition?.type === 'Property') {
    out.add(`${FIELD_RESULT}={`);
    emitter.emit(definition);
    return out.add('};');
  }
  out.add(
    hasDescriptor(field) ? `${RUNTIME}.global.Object.defineProperty(${FIELD_RESULT},"v",` : `(${FIELD_RESULT}.v=`,
  );
  const value = definedValue(field);
  if (definition?.type === 'PropertyDefinition') writeFieldValue(emitter, definition);
  else if (value) emitter.emit(value);
  else out.add('void 0');
  out.add(');');
}

function writeHoisted(emitter: Emitter, node: ES.FunctionDeclaration): void {
  const binding = bindingOfFunction(emitter.outline, node)!;
  emitter.out.add(`${bindingText(emitter, binding)}=`);
  writeValue(emitter, binding, node);
  emitter.out.add(';');
}

/** Writes the parts, each inside the `if` statements that enclose it in the source. */
function writePruned(emitter: Emitter, node: ES.Node | null | undefined, parts: ES.Node[]): void {
  const { out } = emitter;
  if (!node || isFunction(node) || !parts.some((part) => contains(node, part))) return;
  if (node.type === 'VariableDeclarator') return writeDeclarator(emitter, node);
  if (parts.includes(node)) {
    emitter.emit(node);
    return out.add('\n;');
  }
  if (node.type !== 'IfStatement') {
    const inner = node.type === 'VariableDeclaration' ? node.declarations : childStatements(node);
    return inner.forEach((each) => writePruned(emitter, each, parts));
  }
  out.add('if(');
  emitter.emit(node.test);
  out.add('){');
  writePruned(emitter, node.consequent, parts);
  out.add('}else{');
  writePruned(emitter, node.alternate, parts);
  out.add('}');
}

/** The statements of a block, or the expressions of `a, b, c`, since minifiers join statements with commas. */
export function childStatements(node: ES.Node): ES.Node[] {
  if (node.type === 'BlockStatement') return node.body;
  return node.type === 'ExpressionStatement' && node.expression.type === 'SequenceExpression'
    ? node.expression.expressions
    : [];
}

function writeDeclarator(emitter: Emitter, { id, init, start, end }: ES.VariableDeclarator): void {
  if (!init) return;
  emitter.out.seek(start);
  emitter.out.add('(');
  emitter.visit(id);
  writeAssigned(emitter, id, init);
  emitter.out.put(end, ');');
}
