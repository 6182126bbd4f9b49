// Describes something that gets a verdict: a function, a converter, a pair of methods, or a policy at one entry point.
import { walk } from '../source/contracts/tree.js';
import type { FunctionDeclaration, ModuleVariable } from './ir/declarations.js';
import type { TypedVariable } from './ir/nodes.js';
import { isPrimitive } from './ir/types.js';
import { isComputed } from './logic/globals.js';
import { type ProofLibrary, Machine, type Mode } from './logic/machine/machine.js';
import { begin, obligationsOf } from './logic/obligations.js';
import { execute } from './logic/statements.js';
import { checkContract } from './replay/contract.js';
import type { Copy } from './replay/copy.js';

/** A claim, with a way to prove it and perhaps a way to test it on an input. */
export interface ProofSubject {
  /** The function that the claim is reported at. Random inputs are also guessed from this function's literals. */
  root: FunctionDeclaration;
  /** Its parameters, in the order of the machine's `inputs`. */
  inputs: TypedVariable[];
  /** The module variables that count as inputs too. */
  variables: ModuleVariable[];
  prove(library: ProofLibrary, mode: Mode): Machine;
  /** Runs the real code, and reports a failure to the copy's monitor. It is absent if the code cannot be run. */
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

/** The module variables that the functions use, and whose values are not known in advance. */
export function stateOf(...functions: FunctionDeclaration[]): ModuleVariable[] {
  return variablesNamedBy(...functions).filter(
    (each) => !isComputed(each) && !(each.isConstant && each.type().every(isPrimitive)),
  );
}

export function inputsOf(callee: FunctionDeclaration): TypedVariable[] {
  return [...(callee.self && callee.facts.role !== 'constructor' ? [callee.self] : []), ...callee.parameters().passed];
}

/**
 * The claim that a function keeps its contract. An async one is never run, since that would need the code that runs
 * meanwhile.
 */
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

/** The weaker claim that a function meets the preconditions of all that it calls. */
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
