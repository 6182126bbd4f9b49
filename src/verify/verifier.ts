// Decides verdicts. Only the solver can prove a claim, and only executing the real code can refute it. A host that
// checks an update package with its hints executes no code.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { ProofOptions, ProofResult } from '../model/proof.js';
import { entryIn } from '../runtime/core/values.js';
import { HintStore } from './hints.js';
import type { FunctionDeclaration } from './ir/declarations.js';
import type { IrProject } from './ir/project.js';
import { BadClause } from './ir/scope.js';
import { attempted, Knowledge, queryFor } from './knowledge.js';
import type { Machine, Mode } from './logic/machine/machine.js';
import type { Obligation } from './logic/machine/proof.js';
import { Floats } from './logic/numbers/floats.js';
import { Copy } from './replay/copy.js';
import { Guesses } from './replay/guesses.js';
import { ModelProbe } from './replay/model.js';
import { canTry, tryInput } from './replay/trial.js';
import { scriptOf, type Solver } from './smt/solver.js';
import { or } from './smt/terms.js';
import { contractOf, type ProofSubject } from './subject.js';
import { Unsupported } from './unsupported.js';

const GUESSES = 1500;
/** The limit on the steps of all guessed inputs together. */
const MAX_STEPS = 500_000;
/** How many failed obligations are searched for a counterexample. Further ones seldom show anything new. */
const MAX_MODELS = 3;

/** A verdict with its details, but without the title of its case. */
export type Judged = Omit<ProofResult, 'name' | 'file' | 'line' | 'kind'>;
type Judgement = Pick<ProofResult, 'verdict' | 'problem' | 'counterexample' | 'bound'>;

function problemOf({ kind, file, line, message }: Obligation): Judgement {
  return {
    verdict: kind === 'subset' ? 'unsupported' : 'unknown',
    problem: { file, line, message: kind === 'subset' ? message : `it could not be shown that ${message}` },
  };
}

export function unsupportedAt(file: string, line: number, message: string): Judged {
  return { verdict: 'unsupported', problem: { file, line, message }, assumes: [], obligations: 0 };
}

export class Verifier {
  readonly known: Knowledge;
  readonly #pending = new Set<FunctionDeclaration>();
  readonly #copies = new Map<IrProject, Copy>();

  constructor(
    private readonly solver: Solver,
    private readonly options: ProofOptions,
  ) {
    this.known = new Knowledge(solver, new HintStore(options.hints));
  }

  #copyFor(subject: ProofSubject): Copy | undefined {
    const { project } = subject.root.module;
    return !this.options.hints && canTry(subject) ? entryIn(this.#copies, project, () => new Copy(project)) : undefined;
  }

  #refuteByGuesses(subject: ProofSubject): Judgement | undefined {
    const copy = this.#copyFor(subject);
    if (!copy) return undefined;
    const guesses = new Guesses(subject, copy);
    let steps = 0;
    for (let round = 0; round < GUESSES && steps < MAX_STEPS; round += 1) {
      const refutation = tryInput(copy, subject, () => guesses.next(round));
      steps += copy.monitor.steps;
      if (refutation) return { verdict: 'refuted', ...refutation };
    }
    return undefined;
  }

  #refuteByModels(subject: ProofSubject, m: Machine, open: Obligation[]): Judgement | undefined {
    const copy = this.#copyFor(subject);
    if (!copy) return undefined;
    for (const obligation of open.slice(0, MAX_MODELS)) {
      const mark = m.mark();
      const query = queryFor(m, obligation, m.mode.isFloat ? 'full' : 'model');
      const probe = attempted(() => new ModelProbe(m, subject, copy));
      const formulas = [...query.formulas, ...m.proof.assumptions.slice(mark.assumptions), ...(probe?.limits ?? [])];
      const values = probe && this.solver.ask({ ...query, formulas, probes: probe.terms }).values;
      m.rewind(mark);
      const refutation = values && tryInput(copy, subject, () => probe.input(values));
      if (refutation) return { verdict: 'refuted', ...refutation };
    }
    return undefined;
  }

  #attempt(subject: ProofSubject, mode: Mode): Machine | undefined {
    return attempted(() => subject.prove(this.known, mode));
  }

  /** Tries again with IEEE doubles, which are exact where the `Integers` model leaves a result unknown. */
  #judgeWithFloats(subject: ProofSubject): Judgement | undefined {
    const m = this.#attempt(subject, { isFloat: true });
    if (!m || !(m.numbers instanceof Floats && m.numbers.hasRounded)) return undefined;
    const open = this.known.open(m, 'full');
    return open.length === 0 ? { verdict: 'proved' } : this.#refuteByModels(subject, m, open.slice(0, 1));
  }

  /** Tries again with loops unrolled, which may find a counterexample or give the verdict `bounded`. */
  #judgeUnrolled(subject: ProofSubject, problem: Judgement['problem']): Judgement | undefined {
    const bound = this.options.unroll;
    const { module, facts } = subject.root;
    const m = this.#attempt(subject, { unroll: bound });
    if (!m || m.paths.cuts.length === 0) return undefined;
    const open = this.known.open(m, 'quick');
    const refutation = this.#refuteByModels(subject, m, open);
    if (refutation || this.known.open(m, 'full', open).length > 0) return refutation;
    const isWhole =
      this.solver.ask({ formulas: [...m.proof.assumptions, or(...m.paths.cuts)], effort: 'quick' }).status === 'unsat';
    const hasClauses = module.clauses.some(
      ({ keyword, start }) =>
        /invariant|decreases/.test(keyword) && (!facts.node || (facts.node.start < start && start < facts.node.end)),
    );
    return isWhole && !hasClauses ? { verdict: 'proved' } : { verdict: 'bounded', bound, problem };
  }

  #judgeOwn(subject: ProofSubject, m: Machine): Judgement {
    const [outside] = this.known.open(
      m,
      'full',
      m.proof.obligations.filter(({ kind, known }) => kind === 'subset' && known < m.proof.premises),
    );
    if (outside) return problemOf(outside);
    if (
      this.solver.ask({ formulas: m.proof.assumptions.slice(0, m.proof.premises), effort: 'quick' }).status === 'unsat'
    )
      return {
        verdict: 'vacuous',
        problem: { file: m.root.module.name, line: m.root.facts.line, message: 'no input meets its preconditions' },
      };
    const hard = this.known.open(m, 'quick');
    const refutation =
      hard.length > 0 ? (this.#refuteByGuesses(subject) ?? this.#refuteByModels(subject, m, hard)) : undefined;
    const [first] = refutation ? [] : this.known.open(m, 'full', hard);
    if (!first) return refutation ?? { verdict: 'proved' };
    const open = problemOf(first);
    return first.kind === 'subset'
      ? open
      : (this.#judgeWithFloats(subject) ?? this.#judgeUnrolled(subject, open.problem) ?? open);
  }

  #export(m: Machine, name: string, folder: string): void {
    mkdirSync(folder, { recursive: true });
    for (const [index, obligation] of m.proof.obligations.entries()) {
      const title = `${obligation.file}:${obligation.line}: ${obligation.message}`.replace(/\s+/g, ' ');
      const path = join(folder, `${m.root.module.name}-${name}-${index + 1}.smt2`.replace(/[^\w.-]+/g, '_'));
      writeFileSync(
        path,
        `; ${title}\n; It holds if the answer is unsat.\n${scriptOf(queryFor(m, obligation, 'full')).text}\n(check-sat)\n`,
      );
    }
  }

  /**
   * A call assumes that a callee without a contract changes and throws nothing. This finds a callee for which that
   * cannot be proved.
   */
  #weakLink(callees: FunctionDeclaration[]): Judgement | undefined {
    const unstated = callees.filter((each) => !each.hasContract).flatMap((each) => this.known.overridesOf(each));
    const weak = unstated.find(
      (each) => each.hasBody && !this.#pending.has(each) && this.verify(each).verdict !== 'proved',
    );
    const message = `\`${weak?.name}\` has no contract, and it could not be shown to change nothing and throw nothing`;
    return weak && { verdict: 'unknown', problem: { file: weak.module.name, line: weak.facts.line, message } };
  }

  /**
   * Returns the verdict on the subject that `make` builds. `name` goes into the names of the files that `--smt` writes.
   */
  judge(root: FunctionDeclaration, name: string, make: () => ProofSubject): Judged {
    try {
      const subject = make();
      const m = subject.prove(this.known, {});
      const callees = [...m.callees].filter((each) => each !== root);
      if (this.options.smt) this.#export(m, name, this.options.smt);
      const own = this.#judgeOwn(subject, m);
      const assumes = callees
        .filter((each) => each.hasContract || !each.hasBody)
        .map((each) => (each.module === root.module ? each.name : `${each.name} in ${each.module.name}`));
      return {
        ...((/proved|bounded/.test(own.verdict) && this.#weakLink(callees)) || own),
        assumes,
        obligations: m.proof.obligations.length,
      };
    } catch (error) {
      if (error instanceof BadClause)
        return { ...unsupportedAt(error.file, error.line, error.message), verdict: 'unknown' };
      if (!(error instanceof Unsupported)) throw error;
      return unsupportedAt(error.file ?? root.module.name, error.line ?? root.facts.line, error.message);
    }
  }

  verify(callee: FunctionDeclaration): Judged {
    this.#pending.add(callee);
    const judged = this.judge(callee, callee.name, () => contractOf(callee));
    this.#pending.delete(callee);
    return judged;
  }
}
