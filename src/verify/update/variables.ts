// Proves that a module's variables, as they are kept, converted or added, meet its new invariants.
import type { FunctionDeclaration, ModuleVariable } from '../ir/declarations.js';
import type { Module } from '../ir/module.js';
import { typeText } from '../ir/types.js';
import { inline } from '../logic/calls.js';
import { isComputed, readGlobal, writeGlobal } from '../logic/globals.js';
import { assumeBoundary, requireBoundary } from '../logic/invariants.js';
import { type ProofLibrary, Machine, type Mode } from '../logic/machine/machine.js';
import { NOTHING, type SymbolicValue } from '../logic/values.js';
import { brokenClause, brokenInvariant, hasType, shown } from '../replay/contract.js';
import type { Copy } from '../replay/copy.js';
import { HeapState } from '../replay/heap-state.js';
import { Inconclusive, Violation, violationOf } from '../replay/monitor.js';
import { BOOL } from '../smt/terms.js';
import type { ProofSubject } from '../subject.js';
import { claimsAbout, initialValue, isReplayable, realInitial, runConverter, requireTotal } from './conversion.js';
import { carried, type ValueSource } from './slots.js';

export interface VariableMove extends ValueSource {
  variable: ModuleVariable;
  source: ModuleVariable | undefined;
  converter: FunctionDeclaration | undefined;
}

function valueOf(m: Machine, move: VariableMove): SymbolicValue {
  const { source, converter, initial, type } = move;
  const start = (): SymbolicValue =>
    initial ? requireTotal(m, 'an initial value', () => initialValue(m, initial, type)) : NOTHING;
  if (!source) return start();
  const old = readGlobal(m, source);
  if (!converter)
    return initial
      ? m.paths.branch(m.symbols.fresh('starts anew', BOOL), start, () => carried(m, old, type))
      : carried(m, old, type);
  const value = requireTotal(m, 'the converter', () =>
    inline(m, { callee: converter, self: undefined, args: [old], bindings: new Map() }),
  );
  for (const [claim, term] of claimsAbout(m, converter, [old], /ensures/, value))
    m.proof.require(term, `\`${claim.text}\` holds`, claim);
  return value;
}

function obligations(
  root: FunctionDeclaration,
  module: Module,
  moves: VariableMove[],
  library: ProofLibrary,
  mode: Mode,
): Machine {
  const m = new Machine(root, library, { ...mode, mustEnd: true });
  m.startingModule = module;
  m.objects.permitted = [[]];
  assumeBoundary(m);
  m.proof.premises = m.proof.assumptions.length;
  for (const move of moves.filter(({ variable }) => !isComputed(variable)))
    writeGlobal(m, move.variable, valueOf(m, move));
  requireBoundary(m, 'after the migration');
  return m;
}

function perform(copy: Copy, module: Module, moves: VariableMove[]): void {
  const { monitor } = copy;
  if (
    brokenInvariant(
      copy,
      new HeapState([monitor.variables]),
      copy.project.modules.filter((each) => each !== module),
    )
  )
    monitor.fail(new Inconclusive());
  const values = moves.map((move) => {
    const { source, converter, variable, initial } = move;
    const old = source && copy.valueOf(source);
    const value = converter
      ? runConverter(copy, converter, [old])
      : source
        ? old
        : initial && realInitial(copy, initial);
    const broken = converter && brokenClause({ copy, self: undefined, args: [old] }, converter, ['ensures'], value);
    copy.assign(variable, value);
    monitor.outcome = `gives ${variable.name} = ${shown(value)}`;
    if (broken || !hasType(value, move.type))
      monitor.fail(
        broken
          ? violationOf(broken)
          : new Violation(`\`${variable.name}\` does not have the type ${typeText(move.type)}`),
      );
    return value;
  });
  const broken = brokenInvariant(copy, new HeapState(values), [module]);
  monitor.outcome = `gives ${moves.map(({ name }, i) => `${name} = ${shown(values[i])}`).join(', ')}`;
  if (broken) monitor.fail(violationOf(broken));
}

export function variablesOf(root: FunctionDeclaration, module: Module, moves: VariableMove[]): ProofSubject {
  const live = moves.filter(({ variable }) => !isComputed(variable));
  return {
    root,
    inputs: [],
    variables: live.flatMap(({ source }) => (source && !isComputed(source) ? source : [])),
    prove: (library, mode) => obligations(root, module, moves, library, mode),
    perform: isReplayable(live.filter(({ converter }) => !converter))
      ? (copy) => perform(copy, module, live)
      : undefined,
  };
}
