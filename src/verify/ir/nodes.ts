// The verifier's intermediate form, in which names are resolved and all syntax is reduced to a few constructs.
// Translating source into it is called lowering.
import type { ClassDeclaration, FunctionDeclaration, ModuleVariable } from './declarations.js';
import type { LiteralValue, Type } from './types.js';

export interface IrVariable {
  name: string;
  /** Without a declared type, the variable has the type of whatever is assigned to it. */
  type?: Type;
  isGhost?: boolean;
}

/** A parameter or `this`, which always has a declared type. */
export type TypedVariable = IrVariable & { type: Type };

/** A function that is written inside another, such as a callback. */
export interface Lambda {
  parameters: IrVariable[];
  /** An arrow function's expression body is lowered to a `return` statement. */
  body: Statement;
  /** The outer variables that it may assign. */
  assigned: IrVariable[];
  /** Whether it only computes a value from what it reads. */
  isSimple: boolean;
}

export type AssignTarget =
  | { kind: 'local'; variable: IrVariable }
  | { kind: 'global'; variable: ModuleVariable }
  | { kind: 'field'; object: Expression; name: string }
  | { kind: 'index'; object: Expression; index: Expression };

export type Expression =
  | AssignTarget
  | { kind: 'literal'; value: LiteralValue | null | undefined }
  | { kind: 'unary'; operator: string; operand: Expression }
  | { kind: 'binary'; operator: string; left: Expression; right: Expression }
  | { kind: 'choice'; test: Expression; ifTrue: Expression; ifFalse: Expression }
  | { kind: 'assign'; target: AssignTarget; value: Expression }
  | { kind: 'sequence'; steps: Statement[]; value: Expression }
  | { kind: 'object'; fields: [string | undefined, Expression][] }
  | { kind: 'array'; items: { value: Expression; isSpread: boolean }[] }
  | { kind: 'call'; callee: FunctionDeclaration; self?: Expression; args: Expression[] }
  | { kind: 'method'; object: Expression; name: string; args: Expression[] }
  | { kind: 'builtin'; name: string; args: Expression[]; types: Type[] }
  | { kind: 'new'; class: ClassDeclaration; args: Expression[]; types: Type[] }
  /** A call of something that has no contract. */
  | { kind: 'unknown'; args: Expression[]; callee?: Expression }
  | { kind: 'lambda'; lambda: Lambda }
  | { kind: 'instanceof'; operand: Expression; class: ClassDeclaration }
  | { kind: 'await'; operand: Expression }
  | { kind: 'old'; operand: Expression }
  | { kind: 'quantifier'; isAll: boolean; domain: Expression[]; lambda: Lambda }
  /** A cast on a literal, as in `[] as string[]`. It suggests the literal's type, and proves nothing. */
  | { kind: 'hint'; operand: Expression; type: Type };

/** One expression of a clause, with its place and text for messages. */
export interface Claim {
  expression: Expression;
  file: string;
  line: number;
  text: string;
}

export interface IrLoop {
  kind: 'loop';
  /** The variables from outside that it may assign. */
  assigned: IrVariable[];
  test: Expression;
  body: Statement;
  invariants: Claim[];
  decreases: Claim[];
}

export type Statement = { line: number } & (
  | { kind: 'declare'; variable: IrVariable; value: Expression | undefined }
  | { kind: 'evaluate'; value: Expression }
  | { kind: 'if'; test: Expression; ifTrue: Statement; ifFalse: Statement }
  /** `leave` jumps to the end of the block with its label. */
  | { kind: 'block'; label?: object; body: Statement[] }
  | { kind: 'leave'; label: object }
  | IrLoop
  | (Omit<IrLoop, 'kind' | 'test'> & { kind: 'each'; collection: Expression; item: IrVariable; index: IrVariable })
  | { kind: 'return' | 'throw'; value: Expression }
  | { kind: 'try'; body: Statement; error: IrVariable; handler?: Statement; finalizer?: Statement }
  | { kind: 'assert'; claim: Claim }
  /** Code that only the proof sees. It may change only ghost variables. */
  | { kind: 'ghost'; body: Statement }
);

export interface Contract {
  requires: Claim[];
  ensures: Claim[];
  throws: (Claim & { class: ClassDeclaration })[];
  /** Undefined if there is no such clause. */
  modifies: Claim[] | undefined;
  decreases: Claim[];
  allocates: Claim[];
}

/** The keys that `partsOf` does not follow, since they hold references or clauses, and not the node's own code. */
const LINKS = [
  'variable',
  'class',
  'type',
  'types',
  'label',
  'assigned',
  'parameters',
  'item',
  'error',
  'invariants',
  'decreases',
  'claim',
];

/** The node and all the code inside it, in order, without its clauses. */
export function partsOf(node: unknown): (Statement | Expression)[] {
  if (typeof node !== 'object' || node === null) return [];
  const { kind } = node as { kind?: string };
  if (kind === 'function' || kind === 'ghost') return [];
  const inner = Object.entries(node).flatMap(([key, part]) => (LINKS.includes(key) ? [] : partsOf(part)));
  return kind ? [node as Statement | Expression, ...inner] : inner;
}

export const literal = (value: LiteralValue | null | undefined): Expression => ({ kind: 'literal', value });
export const local = (variable: IrVariable): AssignTarget => ({ kind: 'local', variable });
export const binary = (operator: string, left: Expression, right: Expression): Expression => ({
  kind: 'binary',
  operator,
  left,
  right,
});
export const block = (line: number, body: Statement[], label?: object): Statement => ({
  kind: 'block',
  line,
  body,
  label,
});

/** Recognises the lowered form of `a && b` or `a || b`, and returns the operands. */
export function junctionIn(
  expression: Expression,
): { isAnd: boolean; first: Expression; second: Expression } | undefined {
  if (expression.kind !== 'sequence' || expression.value.kind !== 'choice') return undefined;
  const [step] = expression.steps;
  const { test, ifTrue, ifFalse } = expression.value;
  if (step?.kind !== 'declare' || !step.value || test.kind !== 'local' || test.variable !== step.variable)
    return undefined;
  return { isAnd: test === ifFalse, first: step.value, second: test === ifFalse ? ifTrue : ifFalse };
}

/** The comparisons that `&&` joins in the test: both of `i < n && j >= 0`. */
export function comparisonsIn(test: Expression | undefined): Extract<Expression, { kind: 'binary' }>[] {
  if (test?.kind === 'binary') return /^[<>]=?$/.test(test.operator) ? [test] : [];
  const junction = test && junctionIn(test);
  return junction?.isAnd ? [junction.first, junction.second].flatMap(comparisonsIn) : [];
}
