// Lists what the contracts of the running version ask of an update package. The update package may not weaken or drop
// any of them.
import { splitName } from '../../plan/state/migration-text.js';
import type { Clause } from '../../source/contracts/clauses.js';
import { type ProofCase, titleOf } from '../case.js';
import type { ClassDeclaration, FunctionDeclaration } from '../ir/declarations.js';
import type { Module } from '../ir/module.js';
import { shapeOf } from '../ir/units.js';
import { type Direction, objectCases, variableCases } from './data.js';
import { type IsPaired, meaningOf } from './meaning.js';
import { renamed } from './migrations.js';
import { contractShape, refinement } from './refinement.js';
import { OLD, type UpdateVersions } from './versions.js';

function open(title: ProofCase['title'], message: string): ProofCase {
  const problem = { file: title.file, line: title.line, message };
  return { title, judge: () => ({ verdict: 'unknown', problem, assumes: [], obligations: 0 }) };
}

const isKept = (old: Clause[], next: Clause[], from: Module, to: Module): boolean =>
  old.every((clause) => next.some(({ nodes }) => shapeOf(nodes) === shapeOf(clause.nodes))) &&
  meaningOf(old, from) === meaningOf(old, to);

class RequiredContracts {
  readonly #file: string;

  constructor(
    private readonly versions: UpdateVersions,
    private readonly old: Module,
    private readonly isPaired: IsPaired,
  ) {
    this.#file = old.name.slice(OLD.length);
  }

  #successor(name?: string): { module: Module | undefined; name: string } {
    const text = renamed(name ? `${this.#file}#${name}` : this.#file, this.versions.migrations.renames);
    return { module: this.versions.nextModule(splitName(text).file), name: text.slice(text.indexOf('#') + 1) };
  }

  ofFunction(old: FunctionDeclaration): ProofCase[] {
    const { module, name } = this.#successor(old.name);
    const now = module?.functions.find((each) => each.name === name && each.facts.role === old.facts.role);
    const title = titleOf(now ?? old, 'contract', 'held contract');
    const clauses = old.layers.flatMap(({ facts }) => facts.clauses);
    if (!module || !now?.hasContract || !now.hasBody)
      return [open(title, `the ${now ? 'contract' : 'function'} is gone`)];
    if (meaningOf(clauses, this.old, this.isPaired) !== meaningOf(clauses, module, this.isPaired))
      return [open(title, 'a function or a constant that the contract names has changed')];
    if (contractShape(old) === contractShape(now)) return [];
    return [{ title, judge: (verifier) => refinement(verifier, old, now, 'the new contract is weaker') }];
  }

  /**
   * The direction from new to old. It uses a `down` converter only if a `relation` says what the converter has to give.
   */
  #back(module: Module, name?: string): Direction {
    const { old, next, migrations } = this.versions.joint(module.name, this.#file);
    const hasRelation = migrations.classes.some(
      (each) =>
        splitName(each.target).name === name && each.module.clausesAt(each.property.start, 'relation').length > 0,
    );
    const steps = hasRelation ? migrations.down : { ...migrations.down, classes: [], variables: [] };
    return { from: next, to: old, steps, label: 'held invariant', inverse: hasRelation ? migrations : undefined };
  }

  #gone(name: string, { line }: Clause): ProofCase[] {
    return [
      open(
        { name: `${name} (held invariant)`, kind: 'converter', file: this.old.name, line },
        'it is gone, and with it its invariants',
      ),
    ];
  }

  ofClass(old: ClassDeclaration): ProofCase[] {
    const { module, name } = this.#successor(old.name);
    const now = module?.classes.find((each) => each.name === name);
    const clausesOf = ({ ancestors }: ClassDeclaration): Clause[] => ancestors.flatMap(({ clauses }) => clauses);
    if (clausesOf(old).length === 0) return [];
    if (!module || !now) return this.#gone(old.name, clausesOf(old)[0]);
    return isKept(clausesOf(old), clausesOf(now), this.old, module)
      ? []
      : objectCases(this.#back(module, name), old.name, name);
  }

  ofModule(): ProofCase[] {
    const { module } = this.#successor();
    const clauses = this.old.invariantClauses;
    if (clauses.length === 0) return [];
    if (!module) return this.#gone('(module)', clauses[0]);
    return isKept(clauses, module.invariantClauses, this.old, module) ? [] : variableCases(this.#back(module));
  }
}

/** The contract of a function without a body is taken on trust, so an update package may not add or change one. */
export function axiomCases(versions: UpdateVersions, module: Module): ProofCase[] {
  const isNew = (callee: FunctionDeclaration): boolean => {
    const old = versions.oldFunction(callee);
    return !old || old.hasBody || contractShape(old) !== contractShape(callee);
  };
  const isRead =
    versions.project([module.path]).modules.some(({ clauses }) => clauses.length > 0) ||
    module.name.startsWith('contracts/');
  return module.functions
    .filter((each) => isRead && !each.hasBody && !each.facts.owner?.node?.abstract && isNew(each))
    .map((each) =>
      open(titleOf(each, 'contract', 'declared'), 'the package declares it, and has no code to show for that'),
    );
}

export function requiredCases(versions: UpdateVersions, old: Module, isPaired: IsPaired): ProofCase[] {
  const required = new RequiredContracts(versions, old, isPaired);
  return [
    ...old.functions
      .filter(({ hasContract, hasBody }) => hasContract && hasBody)
      .flatMap((each) => required.ofFunction(each)),
    ...old.classes.flatMap((each) => required.ofClass(each)),
    ...required.ofModule(),
  ];
}
