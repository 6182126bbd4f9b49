// Lowers statements to the intermediate form. A loop becomes `loop` or `each`, and every `break` or `continue` leaves a
// labelled block.
import type * as TS from 'oxc-parser';
import type { Clause } from '../../source/contracts/clauses.js';
import {
  bindingOf,
  boundBy,
  isFunction,
  isLoop,
  type LoopStatement,
  nameOf,
  type Node,
} from '../../source/contracts/tree.js';
import { lowerExpression, lowerLambda } from './lower-expression.js';
import { assignPattern, bindPattern } from './lower-pattern.js';
import {
  binary,
  block,
  type Claim,
  type Expression,
  literal,
  local,
  type Statement,
  type IrVariable,
} from './nodes.js';
import { type LoweringScope, UNDECLARED } from './scope.js';

export function claimsOf(clauses: Clause[], scope: LoweringScope): Claim[] {
  return clauses.flatMap((clause) =>
    clause.nodes.map((node) => ({
      expression: lowerExpression(node, scope.inner({ clause })),
      file: clause.file,
      line: clause.line,
      text: `${clause.keyword} ${clause.text}`,
    })),
  );
}

/**
 * Lowers the `assert` and `ghost` clauses at `offset`. What a `ghost` statement declares is in scope for later clauses.
 */
function lowerClauses(offset: number, scope: LoweringScope): Statement[] {
  return (scope.isGhost ? [] : scope.context.module.clausesAt(offset, 'assert', 'ghost')).map((clause): Statement => {
    if (clause.keyword === 'assert') return { kind: 'assert', line: clause.line, claim: claimsOf([clause], scope)[0] };
    const outer = { ...scope.context };
    Object.assign(scope.context, { clause, jumps: undefined });
    const body = block(
      clause.line,
      clause.nodes.map((node) => lowerStatement(node, scope)),
    );
    Object.assign(scope.context, { clause: undefined }, outer);
    return { kind: 'ghost', line: clause.line, body };
  });
}

/** Marks the block's names as not yet declared, since they shadow outer ones from the start of the block. */
function reserveNames(nodes: Node[], scope: LoweringScope): void {
  for (const node of nodes.flatMap((each): Node[] =>
    each.type === 'VariableDeclaration' ? each.declarations : [each],
  ))
    for (const name of boundBy(bindingOf(node))) scope.declare(name, UNDECLARED);
}

/** `around` is the enclosing block. The clauses before its closing brace are lowered last. */
export function lowerStatements(nodes: Node[], scope: LoweringScope, around?: Node): Statement[] {
  reserveNames(nodes, scope);
  const lowered = nodes.flatMap((node) => [...lowerClauses(node.start, scope), lowerStatement(node, scope)]);
  return around ? [...lowered, ...lowerClauses(around.end - 1, scope)] : lowered;
}

function lowerDeclaration(node: TS.VariableDeclaration, scope: LoweringScope): Statement {
  if (node.kind !== 'let' && node.kind !== 'const') throw scope.unsupported(node, `a \`${node.kind}\` declaration`);
  const steps = node.declarations.flatMap(({ id, init }): Statement[] => {
    const type = scope.context.types.annotation(id.typeAnnotation);
    if (node.kind === 'const' && isFunction(init) && id.type === 'Identifier')
      return scope.declare(id.name, lowerLambda(init, scope)) && [];
    if (init) return bindPattern(id, lowerExpression(init, scope), scope, type);
    const name = nameOf(id) ?? '';
    return [
      {
        kind: 'declare',
        line: scope.lineOf(node),
        variable: scope.declare(name, { name, type, isGhost: scope.isGhost }),
        value: undefined,
      },
    ];
  });
  return block(scope.lineOf(node), steps);
}

function withJumps(scope: LoweringScope, jumps: [string, object][]): LoweringScope {
  return scope.inner({ jumps: new Map([...(scope.context.jumps ?? []), ...jumps]) });
}

/** Assigns the current item to the variable or pattern of a `for…of`. */
function takeItem({ left }: TS.ForOfStatement, item: Expression, scope: LoweringScope): Statement[] {
  return left.type === 'VariableDeclaration'
    ? bindPattern(left.declarations[0].id, item, scope)
    : assignPattern(left, item, scope);
}

function lowerLoop(node: LoopStatement, outer: LoweringScope, labelled?: TS.LabeledStatement): Statement {
  const line = outer.lineOf(node);
  const exit = {};
  const next = {};
  const assigned = new Set<IrVariable>();
  const head = outer.inner();
  if (node.type === 'ForInStatement') throw outer.unsupported(node, '`for … in`');
  if (node.type === 'ForOfStatement' && node.await) throw outer.unsupported(node, '`for await`');
  const init =
    node.type === 'ForStatement' && node.init
      ? [node.init.type === 'VariableDeclaration' ? lowerDeclaration(node.init, head) : evaluate(node.init, head)]
      : [];
  const collection = node.type === 'ForOfStatement' && lowerExpression(node.right, outer);
  const names: [string, object][] = [
    ['break', exit],
    ['continue', next],
    [`continue ${labelled?.label.name}`, next],
  ];
  const scope = withJumps(head, names).inner({ assigned: [...(outer.context.assigned ?? []), assigned] });
  const item: IrVariable = { name: '' };
  const index: IrVariable = { name: 'index', isGhost: true };
  if (collection && !scope.find('index') && !scope.lookup('index')) scope.declare('index', index);
  const clauses = (keyword: string): Claim[] =>
    claimsOf(outer.isGhost ? [] : outer.context.module.clausesAt((labelled ?? node).start, keyword), scope);
  const claims = { invariants: clauses('invariant'), decreases: clauses('decreases') };
  const inBody = scope.inner();
  const steps: Statement[] = [
    ...(node.type === 'ForOfStatement' ? takeItem(node, local(item), inBody) : []),
    block(line, [lowerStatement(node.body, inBody)], next),
    ...(node.type === 'ForStatement' && node.update ? [evaluate(node.update, scope)] : []),
  ];
  let test: Expression = 'test' in node && node.test ? lowerExpression(node.test, scope) : literal(true);
  if (node.type === 'DoWhileStatement') {
    steps.push({ kind: 'if', line, test, ifTrue: block(line, []), ifFalse: { kind: 'leave', line, label: exit } });
    test = literal(true);
  }
  const common = { line, body: block(line, steps), assigned: [...assigned], ...claims };
  return block(
    line,
    [...init, collection ? { kind: 'each', collection, item, index, ...common } : { kind: 'loop', test, ...common }],
    exit,
  );
}

/**
 * A `switch` becomes nested blocks. A matching test leaves the block that ends just before its case, so cases fall
 * through.
 */
function lowerSwitch(node: TS.SwitchStatement, outer: LoweringScope): Statement {
  const line = outer.lineOf(node);
  const exit = {};
  const temporary = { name: '' };
  const cases = node.cases.map(({ test, consequent }) => ({ test, consequent, label: {} }));
  const scope = withJumps(outer, [['break', exit]]);
  reserveNames(
    cases.flatMap(({ consequent }) => consequent),
    scope,
  );
  const tests = cases.flatMap(({ test, label }): Statement[] =>
    test
      ? [
          {
            kind: 'if',
            line,
            test: binary('===', local(temporary), lowerExpression(test, scope)),
            ifTrue: { kind: 'leave', line, label },
            ifFalse: block(line, []),
          },
        ]
      : [],
  );
  const dispatch: Statement[] = [
    ...tests,
    { kind: 'leave', line, label: cases.find(({ test }) => !test)?.label ?? exit },
  ];
  const body = cases.reduce(
    (inner, { consequent, label }) => [block(line, inner, label), ...lowerStatements(consequent, scope)],
    dispatch,
  );
  return block(
    line,
    [{ kind: 'declare', line, variable: temporary, value: lowerExpression(node.discriminant, outer) }, ...body],
    exit,
  );
}

function lowerTry(node: TS.TryStatement, scope: LoweringScope): Statement {
  const line = scope.lineOf(node);
  const error = { name: '' };
  const inHandler = scope.inner();
  const body = lowerStatement(node.block, scope);
  const takes = node.handler?.param ? bindPattern(node.handler.param, local(error), inHandler) : [];
  const handler = node.handler ? block(line, [...takes, lowerStatement(node.handler.body, inHandler)]) : undefined;
  return {
    kind: 'try',
    line,
    body,
    error,
    handler,
    finalizer: node.finalizer ? lowerStatement(node.finalizer, scope) : undefined,
  };
}

function lowerJump(node: TS.BreakStatement | TS.ContinueStatement, scope: LoweringScope): Statement {
  const word = node.type === 'BreakStatement' ? 'break' : 'continue';
  const label = scope.context.jumps?.get(node.label ? `${word} ${node.label.name}` : word);
  if (!label) throw scope.unsupported(node, 'this jump');
  return { kind: 'leave', line: scope.lineOf(node), label };
}

function evaluate(node: Node, scope: LoweringScope): Statement {
  const line = scope.lineOf(node);
  const isPattern = node.type === 'AssignmentExpression' && node.left.type.endsWith('Pattern');
  return isPattern
    ? block(line, assignPattern(node.left, lowerExpression(node.right, scope), scope))
    : { kind: 'evaluate', line, value: lowerExpression(node, scope) };
}

export function lowerStatement(node: Node, scope: LoweringScope): Statement {
  const line = scope.lineOf(node);
  const nested = (part: Node | null): Statement => (part ? lowerStatement(part, scope.inner()) : block(line, []));
  switch (node.type) {
    case 'BlockStatement':
      return block(line, lowerStatements(node.body, scope.inner(), node));
    case 'VariableDeclaration':
      return lowerDeclaration(node, scope);
    case 'ExpressionStatement':
      return evaluate(node.expression, scope);
    case 'IfStatement':
      return {
        kind: 'if',
        line,
        test: lowerExpression(node.test, scope),
        ifTrue: nested(node.consequent),
        ifFalse: nested(node.alternate),
      };
    case 'ReturnStatement':
    case 'ThrowStatement':
      return {
        kind: node.type === 'ReturnStatement' ? 'return' : 'throw',
        line,
        value: node.argument ? lowerExpression(node.argument, scope) : literal(undefined),
      };
    case 'BreakStatement':
    case 'ContinueStatement':
      return lowerJump(node, scope);
    case 'LabeledStatement': {
      const label = {};
      const inner = withJumps(scope, [[`break ${node.label.name}`, label]]);
      return block(
        line,
        [isLoop(node.body) ? lowerLoop(node.body, inner, node) : lowerStatement(node.body, inner)],
        label,
      );
    }
    case 'SwitchStatement':
      return lowerSwitch(node, scope);
    case 'TryStatement':
      return lowerTry(node, scope);
    case 'FunctionDeclaration':
      if (node.id) scope.declare(node.id.name, lowerLambda(node, scope));
      return block(line, []);
    case 'EmptyStatement':
      return block(line, []);
    default:
      if (isLoop(node)) return lowerLoop(node, scope);
      throw scope.unsupported(node);
  }
}
