// Finds the variables of compiled code, so that added ones get names that are free.
import { analyze, type Scope } from 'eslint-scope';
import { type Program, visitorKeys } from 'oxc-parser';

/** The names that a script has taken. */
export class TakenNames extends Set<string> {
  unique(base: string): string {
    let name = base;
    for (let count = 2; this.has(name); count += 1) name = `${base}${count}`;
    this.add(name);
    return name;
  }
}

/** The scopes of compiled code, of which the second is the module's. */
export function variablesOf(program: Program): { scopes: Scope[]; names: TakenNames } {
  const settings = { ecmaVersion: 2025, sourceType: 'module', childVisitorKeys: visitorKeys } as const;
  const scopes = analyze(program as never, settings).scopes;
  const declared = scopes.flatMap(({ variables }) => variables.map(({ name }) => name));
  return {
    scopes,
    names: new TakenNames([...declared, ...scopes[0].through.map(({ identifier }) => identifier.name)]),
  };
}
