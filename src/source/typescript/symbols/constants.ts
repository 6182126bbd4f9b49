// Computes the values of enum members, as tsc does while it compiles.
import type { FoundDeclaration, SymbolLookup } from './lookup.js';
import type { Constant } from './symbols.js';

type EnumValue = string | number;

const UNARY: Record<string, ((a: number) => number) | undefined> = { '+': (a) => a, '-': (a) => -a, '~': (a) => ~a };
const BINARY: Record<string, ((a: number, b: number) => number) | undefined> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '%': (a, b) => a % b,
  '**': (a, b) => a ** b,
  '&': (a, b) => a & b,
  '|': (a, b) => a | b,
  '^': (a, b) => a ^ b,
  '<<': (a, b) => a << b,
  '>>': (a, b) => a >> b,
  '>>>': (a, b) => a >>> b,
};

function apply(operator: string, values: EnumValue[]): EnumValue | undefined {
  const numbers = values.filter((value) => typeof value === 'number');
  if (operator === '`') return values.join('');
  if (numbers.length < values.length) return operator === '+' && values.length === 2 ? values.join('') : undefined;
  return numbers.length === 1 ? UNARY[operator]?.(numbers[0]) : BINARY[operator]?.(numbers[0], numbers[1]);
}

const known = new WeakMap<SymbolLookup, Map<FoundDeclaration['declaration'], EnumValue | undefined>>();

/** The value of an enum member or a constant, if it has one that is known without running the program. */
export function valueOf({ declaration, file }: FoundDeclaration, lookup: SymbolLookup): EnumValue | undefined {
  if (!('constant' in declaration) || declaration.constant === undefined) return undefined;
  const values = known.get(lookup) ?? new Map<FoundDeclaration['declaration'], EnumValue | undefined>();
  known.set(lookup, values);
  if (!values.has(declaration)) {
    // A constant that depends on itself has no value.
    values.set(declaration, undefined);
    values.set(declaration, evaluate(declaration.constant, file, lookup));
  }
  return values.get(declaration);
}

export function evaluate(constant: Constant, file: string, lookup: SymbolLookup): EnumValue | undefined {
  if (typeof constant !== 'object') return constant;
  if ('operands' in constant) {
    const values = constant.operands.flatMap((operand) => evaluate(operand, file, lookup) ?? []);
    return values.length === constant.operands.length ? apply(constant.operator, values) : undefined;
  }
  if (constant.table === undefined && /^(?:Infinity|NaN)$/.test(constant.path.join('.')))
    return Number(constant.path[0]);
  const found = lookup.find(constant, file).find(({ declaration }) => 'constant' in declaration);
  return found && valueOf(found, lookup);
}

/** An expression for a value, which can stand wherever a name can. */
export function literalOf(value: EnumValue): string {
  if (typeof value === 'string') return JSON.stringify(value);
  // The space keeps a dot after it from being a decimal point.
  return value < 0 ? `(${value})` : `${value} `;
}
