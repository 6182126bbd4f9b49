// Executes a statement. What does not come to its end is among the machine's exits.
import type { Statement } from '../ir/nodes.js';
import { FALSE } from '../smt/terms.js';
import { holds } from './clauses.js';
import { sequenceOf } from './library/collections.js';
import { evaluate } from './expressions.js';
import { iterate, repeat } from './loops/loops.js';
import type { Machine } from './machine/machine.js';
import { raise } from './objects.js';
import { truthy } from './operators.js';
import { join } from './state.js';
import { viewed } from './typing.js';
import { NOTHING, type SymbolicValue } from './values.js';
import { awaited } from './waiting.js';

type StatementOf<Kind> = Extract<Statement, { kind: Kind }>;

/** The finalizer runs once for each kind of way out, and then that way goes on. */
function executeTry(m: Machine, { body, error, handler, finalizer }: StatementOf<'try'>): void {
  const guarded = (): void => {
    const thrown = m.catching(
      ({ kind }) => kind === 'throw' && handler !== undefined,
      () => execute(m, body),
    );
    if (thrown.length === 0) return;
    const ended = m.state;
    const value = m.adopt(join(m.numbers, thrown));
    m.assign(error, value);
    execute(m, handler!);
    m.rejoin([{ state: ended, value: [] }]);
  };
  const exits = m.catching(() => finalizer !== undefined, guarded);
  if (!finalizer) return;
  const ended = m.state;
  for (const first of exits.filter(
    (exit, i) => exits.findIndex(({ kind, label }) => kind === exit.kind && label === exit.label) === i,
  )) {
    const value = m.adopt(
      join(
        m.numbers,
        exits.filter(({ kind, label }) => kind === first.kind && label === first.label),
      ),
    );
    execute(m, finalizer);
    m.leave(first.kind, value, { label: first.label, line: first.line, cause: first.cause });
  }
  m.state = ended;
  execute(m, finalizer);
}

function executeEach(m: Machine, loop: StatementOf<'each'>): void {
  m.cases(evaluate(m, loop.collection), (each) => {
    if (each.atom.kind === 'undefined' || each.atom.kind === 'null')
      return raise(m, 'TypeError', `${each.atom.kind} is iterated`);
    const sequence = sequenceOf(m, each);
    if (!sequence) return m.exclude('`for … of` over anything but an array, a Map or a Set');
    iterate(m, loop, loop.index, sequence, (index) => (m.assign(loop.item, sequence.at(index)), execute(m, loop.body)));
    return NOTHING;
  });
}

/** Ghost code never runs, so it must end, and in the ordinary way. */
function executeGhost(m: Machine, { body, line }: StatementOf<'ghost'>): void {
  const outer = m.ghosts;
  m.ghosts = m.ghostObjects;
  const exits = m.catching(
    () => true,
    () => execute(m, body),
  );
  const ended = m.state;
  for (const { state } of exits)
    Object.assign(m, { state }).require(FALSE, 'the ghost code neither throws nor jumps', line);
  m.state = ended;
  m.ghosts = outer;
}

function resultOf(m: Machine, { value }: StatementOf<'return' | 'throw'>): SymbolicValue {
  const { declaration, resultType } = m.frame;
  return declaration.isAsync && !m.frame.isLambda ? awaited(m, value, true) : evaluate(m, value, resultType);
}

export function execute(m: Machine, statement: Statement): void {
  if (m.state.path === FALSE) return;
  if (m.frame.declaration.module === m.root.module && !m.around) m.line = statement.line;
  switch (statement.kind) {
    case 'declare': {
      const type = statement.variable.type && m.typeOf(statement.variable.type);
      return m.assign(statement.variable, statement.value ? viewed(evaluate(m, statement.value, type), type) : NOTHING);
    }
    case 'evaluate':
      return void evaluate(m, statement.value);
    case 'if':
      return void m.branch(
        truthy(m, evaluate(m, statement.test)),
        () => (execute(m, statement.ifTrue), NOTHING),
        () => (execute(m, statement.ifFalse), NOTHING),
      );
    case 'block': {
      const isOwn = ({ label }: { label?: object }): boolean => label !== undefined && label === statement.label;
      return void m.rejoin(m.catching(isOwn, () => statement.body.forEach((each) => execute(m, each))));
    }
    case 'leave':
      return void m.leave('leave', [], { label: statement.label });
    case 'loop':
      return repeat(m, statement);
    case 'each':
      return executeEach(m, statement);
    case 'return':
    case 'throw':
      return void m.leave(
        statement.kind,
        statement.kind === 'return' ? resultOf(m, statement) : evaluate(m, statement.value),
        { line: statement.line },
      );
    case 'try':
      return executeTry(m, statement);
    case 'assert':
      return m.require(holds(m, statement.claim), `\`${statement.claim.text}\` holds`, statement.claim);
    case 'ghost':
      return executeGhost(m, statement);
  }
}
