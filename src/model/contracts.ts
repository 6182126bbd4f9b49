// The names of the code that is generated from a module's `//@` clauses, and the switch for checking contracts at run
// time.

/** The static method that gives a class's invariants. It is called with an instance as `this`. */
export const CLASS_INVARIANTS = '(invariants)';
/** The top-level function that gives a module's invariants. */
export const MODULE_INVARIANTS = '$invariants';
/** The static method that gives the contracts of a class's methods, by name. */
export const METHOD_CONTRACTS = '(contracts)';

/**
 * The environment variable that turns on the checking of calls. Workers inherit it, and so does a process that takes
 * over.
 */
export const CHECK_CONTRACTS = 'MOULT_CHECK_CONTRACTS';

let isOn: boolean | undefined;

/** Whether calls are checked. The variable is read once, so later edits of `process.env` do not change the answer. */
export function checksContracts(): true | undefined {
  return (isOn ??= process.env[CHECK_CONTRACTS] === '1') || undefined;
}
