// Executes statements symbolically. A path that returns, throws or jumps is added to the machine's exits.
import type { Statement } from '../ir/nodes.js';
import { FALSE } from '../smt/terms.js';
import { holds } from './clauses.js';
import { evaluate } from './expressions.js';
import { sequenceOf } from './library/collections.js';
import { iterate, repeat } from './loops/loops.js';
import type { Machine } from './machine/machine.js';
import { raise } from './objects.js';
import { truthy } from './operators.js';
import { join } from './state.js';
import { viewed } from './typing.js';
import { NOTHING, type SymbolicValue } from './values.js';
import { awaited } from './waiting.js';

type StatementOf<Kind> = Extract<Statement, { kind: Kind }>;

/** The `finally` block runs once for each kind of exit, and then that exit continues. */
function executeTry(m: Machine, { body, error, handler, finalizer }: StatementOf<'try'>): void {
  const guarded = (): void => {
    const thrown = m.paths.catching(
      ({ kind }) => kind === 'throw' && handler !== undefined,
      () => execute(m, body),
    );
    if (thrown.length === 0) return;
    const ended = m.paths.state;
    const value = m.paths.adopt(join(m.numbers, thrown));
    m.paths.assign(error, value);
    execute(m, handler!);
    m.paths.rejoin([{ state: ended, value: [] }]);
  };
  const exits = m.paths.catching(() => finalizer !== undefined, guarded);
  if (!finalizer) return;
  const ended = m.paths.state;
  for (const first of exits.filter(
    (exit, i) => exits.findIndex(({ kind, label }) => kind === exit.kind && label === exit.label) === i,
  )) {
    const value = m.paths.adopt(
      join(
        m.numbers,
        exits.filter(({ kind, label }) => kind === first.kind && label === first.label),
      ),
    );
    execute(m, finalizer);
    m.paths.leave(first.kind, value, { label: first.label, line: first.line, cause: first.cause });
  }
  m.paths.state = ended;
  execute(m, finalizer);
}

function executeEach(m: Machine, loop: StatementOf<'each'>): void {
  m.paths.cases(evaluate(m, loop.collection), (each) => {
    if (each.atom.kind === 'undefined' || each.atom.kind === 'null')
      return raise(m, 'TypeError', `${each.atom.kind} is iterated`);
    const sequence = sequenceOf(m, each);
    if (!sequence) return m.exclude('`for … of` over anything but an array, a Map or a Set');
    iterate(
      m,
      loop,
      loop.index,
      sequence,
      (index) => (m.paths.assign(loop.item, sequence.at(index)), execute(m, loop.body)),
    );
    return NOTHING;
  });
}

/** Code in a `//@ ghost` clause exists only for the proof, so it must end without throwing or jumping. */
function executeGhost(m: Machine, { body, line }: StatementOf<'ghost'>): void {
  const outer = m.objects.ghosts;
  m.objects.ghosts = m.objects.ghostObjects;
  const exits = m.paths.catching(
    () => true,
    () => execute(m, body),
  );
  const ended = m.paths.state;
  for (const { state } of exits) {
    m.paths.state = state;
    m.proof.require(FALSE, 'the ghost code neither throws nor jumps', line);
  }
  m.paths.state = ended;
  m.objects.ghosts = outer;
}

function resultOf(m: Machine, { value }: StatementOf<'return' | 'throw'>): SymbolicValue {
  const { declaration, resultType } = m.cursor.frame;
  return declaration.isAsync && !m.cursor.frame.isLambda ? awaited(m, value, true) : evaluate(m, value, resultType);
}

export function execute(m: Machine, statement: Statement): void {
  if (m.paths.state.path === FALSE) return;
  if (m.cursor.frame.declaration.module === m.root.module && !m.paths.around) m.cursor.line = statement.line;
  switch (statement.kind) {
    case 'declare': {
      const type = statement.variable.type && m.cursor.typeOf(statement.variable.type);
      return m.paths.assign(
        statement.variable,
        statement.value ? viewed(evaluate(m, statement.value, type), type) : NOTHING,
      );
    }
    case 'evaluate':
      return void evaluate(m, statement.value);
    case 'if':
      return void m.paths.branch(
        truthy(m, evaluate(m, statement.test)),
        () => (execute(m, statement.ifTrue), NOTHING),
        () => (execute(m, statement.ifFalse), NOTHING),
      );
    case 'block': {
      const isOwn = ({ label }: { label?: object }): boolean => label !== undefined && label === statement.label;
      return void m.paths.rejoin(m.paths.catching(isOwn, () => statement.body.forEach((each) => execute(m, each))));
    }
    case 'leave':
      return void m.paths.leave('leave', [], { label: statement.label });
    case 'loop':
      return repeat(m, statement);
    case 'each':
      return executeEach(m, statement);
    case 'return':
    case 'throw':
      return void m.paths.leave(
        statement.kind,
        statement.kind === 'return' ? resultOf(m, statement) : evaluate(m, statement.value),
        { line: statement.line },
      );
    case 'try':
      return executeTry(m, statement);
    case 'assert':
      return m.proof.require(holds(m, statement.claim), `\`${statement.claim.text}\` holds`, statement.claim);
    case 'ghost':
      return executeGhost(m, statement);
  }
}
