// Reads and writes module variables. A constant has one value throughout, which is known if it is computed from
// literals.
import { nameOf, type Node, some } from '../../source/contracts/tree.js';
import type { ModuleVariable } from '../ir/declarations.js';
import { lowerExpression } from '../ir/lower-expression.js';
import { TypeReader } from '../ir/read-types.js';
import { LoweringScope } from '../ir/scope.js';
import { below, equal, INT, int, symbol, VAL } from '../smt/terms.js';
import { evaluate } from './expressions.js';
import type { Machine } from './machine/machine.js';
import { globalKey, GLOBALS, initialise, load, write } from './objects.js';
import { conform, typed } from './typing.js';
import { isReferenceCase, type SymbolicValue, toVal } from './values.js';

const COMPUTED = /^(?:Literal|Identifier|(?:Binary|Unary|TSAs)Expression|TS\w+(?:Keyword|Reference))$/;

/** Whether the variable is a constant that is computed only from literals and from earlier such constants. */
export function isComputed({ node, module, isConstant }: ModuleVariable): boolean {
  const isOpen = (part: Node): boolean => {
    const found = part.type === 'Identifier' ? module.lookup(part.name) : undefined;
    if (part.type === 'MemberExpression') return !['Number', 'Math'].includes(nameOf(part.object) ?? '');
    return found
      ? found.kind !== 'variable' || found.node.start >= node.start || !isComputed(found)
      : !COMPUTED.test(part.type) || 'regex' in part;
  };
  return isConstant && node.init !== null && !some(node.init, isOpen);
}

export function readGlobal(m: Machine, variable: ModuleVariable): SymbolicValue {
  const { module, node, isConstant } = variable;
  if (node.init && isComputed(variable))
    return evaluate(m, lowerExpression(node.init, new LoweringScope({ module, types: new TypeReader(module) })));
  if (!isConstant || m.startingModule === module)
    return load(m, GLOBALS, (heap) => heap.get(globalKey(variable), GLOBALS), variable.type());
  const value = typed(m, symbol(globalKey(variable), VAL), variable.type());
  const isMadeThere = /^(?:New|Array|Object)Expression$/.test(node.init?.type ?? '');
  for (const { term } of value.filter(isReferenceCase)) {
    m.proof.axiom(below(term, m.start.next));
    if (isMadeThere)
      m.proof.axiom(
        equal(
          symbol('made for', INT, [term]),
          int(module.project.modules.flatMap(({ variables }) => variables).indexOf(variable)),
        ),
      );
  }
  return value;
}

export function writeGlobal(m: Machine, variable: ModuleVariable, value: SymbolicValue): void {
  if (isComputed(variable)) return;
  const what = `\`${variable.name}\``;
  const isFirst = m.startingModule === variable.module;
  if (variable.isConstant && !isFirst) throw m.cursor.unsupported('an assignment to a constant');
  const val = toVal(m.numbers, conform(m, value, variable.type(), what));
  if (isFirst) initialise(m, globalKey(variable), GLOBALS, val);
  else write(m, globalKey(variable), GLOBALS, val, undefined, what);
}
