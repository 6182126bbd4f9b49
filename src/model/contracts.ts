// The names by which the runtime finds the code that has been made of a module's clauses.

/** A static method of a class. Its `this` is an instance. */
export const CLASS_INVARIANTS = '(invariants)';
/** A function at the top level. */
export const MODULE_INVARIANTS = '$invariants';
/** A static method that gives the contracts of the class's methods, by name. */
export const METHOD_CONTRACTS = '(contracts)';

/** The variable of the environment that turns the checks of calls on. Workers and successors inherit it. */
export const CHECK_CONTRACTS = 'MOULT_CHECK_CONTRACTS';

let isOn: boolean | undefined;

/** The first answer stands, whatever the program does to its environment. */
export function checksContracts(): true | undefined {
  return (isOn ??= process.env[CHECK_CONTRACTS] === '1') || undefined;
}
