// Something that gets a verdict: a function, a converter, a pair of methods, or a policy at one entry.
import type { FunctionDeclaration, ModuleVariable } from './ir/declarations.js';
import type { TypedVariable } from './ir/nodes.js';
import { isPrimitive } from './ir/types.js';
import { isComputed } from './logic/globals.js';
import { type ProofLibrary, Machine, type Mode } from './logic/machine/machine.js';
import { execute } from './logic/statements.js';
import { begin, obligationsOf } from './logic/obligations.js';
import type { Copy } from './replay/copy.js';
import { checkContract } from './replay/contract.js';
import { walk } from '../source/contracts/tree.js';

export interface ProofSubject {
  /** Its place, and the literals that inputs are guessed from. */
  root: FunctionDeclaration;
  /** What it is given, in the order of the machine's `inputs`. */
  inputs: TypedVariable[];
  variables: ModuleVariable[];
  prove(library: ProofLibrary, mode: Mode): Machine;
  /** Runs the real code, and tells the copy's monitor of a failure. None if that cannot be done. */
  perform?(copy: Copy, values: unknown[]): void;
}

export function variablesNamedBy(...functions: FunctionDeclaration[]): ModuleVariable[] {
  const found = new Set<ModuleVariable>();
  const reached = functions.flatMap((each) => [...each.layers, ...each.reach()]);
  const parts = [
    ...reached.map(({ module, facts }) => ({
      module,
      nodes: [facts.node, ...facts.clauses.flatMap((clause) => clause.nodes)],
    })),
    ...functions[0].module.project.modules.map((module) => ({
      module,
      nodes: module.invariantClauses.flatMap((clause) => clause.nodes),
    })),
  ];
  for (const { module, nodes } of parts)
    for (const node of nodes.filter((each) => each !== undefined))
      walk(node, (part) => {
        const entity = module.entityNamedBy(part);
        if (entity?.kind === 'variable') found.add(entity);
      });
  return [...found];
}

/** The variables of modules that the functions may meet in any state. */
export function stateOf(...functions: FunctionDeclaration[]): ModuleVariable[] {
  return variablesNamedBy(...functions).filter(
    (each) => !isComputed(each) && !(each.isConstant && each.type().every(isPrimitive)),
  );
}

export function inputsOf(callee: FunctionDeclaration): TypedVariable[] {
  return [...(callee.self && callee.facts.role !== 'constructor' ? [callee.self] : []), ...callee.parameters().passed];
}

/** An async function would need the code that runs meanwhile. */
export function contractOf(callee: FunctionDeclaration): ProofSubject {
  const canRun = !callee.isAsync && callee.facts.role !== 'module';
  return {
    root: callee,
    inputs: inputsOf(callee),
    variables: stateOf(callee),
    prove: (library, mode) => obligationsOf(callee, library, mode),
    perform: canRun ? (copy, values) => checkContract(copy, callee, values) : undefined,
  };
}

/** Only that it may make the calls that it makes. */
export function callsOf(caller: FunctionDeclaration): ProofSubject {
  const prove = (library: ProofLibrary, mode: Mode): Machine => {
    const m = new Machine(caller, library, mode);
    begin(m);
    m.objects.permitted = [];
    execute(m, caller.body()!);
    return m;
  };
  return { ...contractOf(caller), prove, perform: undefined };
}
