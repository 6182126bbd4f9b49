// Implements `moult run --check-contracts`: checks each call of a function that a contract or an invariant applies to.
import { types } from 'node:util';
import { METHOD_CONTRACTS } from '../../model/contracts.js';
import { ownValue } from '../core/values.js';
import { tracer } from '../record/tracer.js';
import { type ClauseEntry, type ClauseFactory, evaluation, failureOf, firstFailure, Forms } from './forms.js';
import { invariantFailure, invariantsOf, lineOf } from './invariants.js';

/** What the inserted checking code reports about a call. */
interface CallFacts {
  name: string;
  args: unknown[];
  /** A function passes its contract as `layer`, and a method its class as `owner`. */
  layer?: ClauseFactory;
  owner?: Function;
  self?: unknown;
  /** The invariants of the function's module. */
  invariants?: ClauseFactory;
  isAsync?: true;
  /** Set for a private method, or a call during construction. Unless it is a boundary, it queues no test of invariants. */
  isInner?: true;
  /** Set if the call may be suspended at any time. */
  isLoose?: true;
}

class ContractError extends Error {
  override name = 'ContractError';
  code = 'ERR_MOULT_CONTRACT';
}

/**
 * The calls that are running. Whenever there is none, invariants must hold for every object and module that they have
 * used.
 */
const running: CheckedCall[] = [];
const met = { objects: new Set<unknown>(), modules: new Set<ClauseFactory>() };
const warned = new Set<string>();

/** Warns as well as throwing, since the program may catch the error and say nothing. */
function warn(message: string): void {
  if (warned.size < warned.add(message).size) tracer.untraced(() => process.emitWarning(message, 'MoultWarning'));
}

function fail(failure: string | undefined, where: string): void {
  if (failure === undefined) return;
  warn(`${failure} ${where}`);
  throw new ContractError(`${failure} ${where}`);
}

function drained<T>(set: Set<T>): T[] {
  const all = [...set];
  set.clear();
  return all;
}

function checkInvariants(objects: unknown[], modules: ClauseFactory[], where: string): void {
  for (const object of objects) for (const each of invariantsOf(object)) fail(invariantFailure(each, object), where);
  for (const each of modules) fail(invariantFailure(each), where);
}

/** The function's own contract, and then those that it inherits. */
function layersOf({ layer, owner, name }: CallFacts): (ClauseFactory | undefined)[] {
  const classes = /^constructor$|^static |#/.test(name) ? lineOf(owner).slice(0, 1) : lineOf(owner);
  const tables = classes.map((each) => (ownValue(each, METHOD_CONTRACTS) as (() => object) | undefined)?.());
  return owner ? tables.map((table) => table && (ownValue(table, name) as ClauseFactory | undefined)) : [layer];
}

class CheckedCall {
  readonly #facts: CallFacts;
  readonly #title: string;
  readonly #layers: [ClauseFactory | undefined, Forms][];
  /** Whether invariants are checked at this call even inside another. That is so for any contract that is not pure. */
  readonly #isBoundary: boolean;
  #result: unknown;
  #thrown: [unknown] | undefined;

  constructor(facts: CallFacts) {
    this.#facts = facts;
    this.#title = `\`${facts.owner ? `${facts.owner.name}.` : ''}${facts.name.replace(/^(?:static |[gs]et )+/, '')}\``;
    this.#layers = layersOf(facts).map((layer) => [layer, new Forms()]);
    const entries = this.#entries();
    const marks = entries.flat().filter(([keyword]) => keyword === 'contract');
    this.#isBoundary = marks.length > 0 && !marks.some(([, text]) => text === 'pure') && facts.name !== 'constructor';
    const preconditions = entries.find((each) => each.some(([keyword]) => keyword === 'requires'));
    this.#meet(`when ${this.#title} is called`);
    fail(firstFailure(preconditions ?? [], 'requires'), `when ${this.#title} is called`);
    for (const entry of entries.flat()) if (entry[0] === 'old') failureOf(entry);
    this.resume();
    // No hook reports a constructor that throws, so the call is also ended in a microtask.
    if (facts.name === 'constructor' && running[0] === this) tracer.untraced(() => queueMicrotask(() => this.#stop()));
  }

  #entries(): ClauseEntry[][] {
    const { self, args } = this.#facts;
    return this.#layers.map(([layer, forms]) => layer?.call(self, forms, ...args) ?? []);
  }

  #meet(where: string): void {
    const { self, args, invariants, isInner } = this.#facts;
    const objects = [self, ...args].filter((each) => invariantsOf(each).length > 0);
    const isBuilding = running.some((call) => call.#facts.name === 'constructor');
    if (this.#isBoundary && !isBuilding) checkInvariants(objects, invariants ? [invariants] : [], where);
    else if (!isInner) {
      for (const each of objects) met.objects.add(each);
      if (invariants) met.modules.add(invariants);
    }
    if (running.length === 0) checkInvariants(drained(met.objects), drained(met.modules), where);
  }

  #stop(): void {
    if (running.includes(this)) running.length = running.indexOf(this);
  }

  /**
   * Checks a thrown error against the `throws` clauses. One that no clause allows only gets a warning: it may come from
   * a callback, and throwing another error would hide it.
   */
  #checkThrow(error: unknown): void {
    const contracts = this.#entries().filter((entries) => entries.some(([keyword]) => keyword === 'contract'));
    const allowing = contracts.flat().filter(([keyword, , , type]) => keyword === 'throws' && error instanceof type!());
    if (contracts.length > 0 && allowing.length === 0)
      warn(`${this.#title} throws what no \`throws\` allows: ${Object(error).constructor?.name}`);
    fail(firstFailure(allowing, 'throws'), `when ${this.#title} throws`);
  }

  check(make: (forms: Forms) => ClauseEntry): void {
    fail(failureOf(make(this.#layers[0][1])), `in ${this.#title}`);
  }

  gives<T>(result: T): T {
    return (this.#result = result);
  }

  threw(error: unknown): unknown {
    this.#thrown = [error];
    return error;
  }

  pause<T>(awaited: T): T {
    this.#stop();
    this.#meet(`at an \`await\` in ${this.#title}`);
    return awaited;
  }

  resume<T>(value?: T): T | undefined {
    if (!this.#facts.isLoose && !running.includes(this)) running.push(this);
    return value;
  }

  /**
   * Called as a constructor ends. Invariants are not checked in a parent's constructor, since the subclass has yet to
   * set its fields.
   */
  built(self: object, target: Function): void {
    Object.assign(this.#facts, { self, isInner: target !== this.#facts.owner || undefined });
    this.leave();
  }

  leave(): void {
    const thrown = this.#thrown;
    const where = `when ${this.#title} ${this.#thrown ? 'throws' : 'returns'}`;
    const isPending = this.#facts.isAsync
      ? typeof Object(this.#result).then === 'function'
      : types.isPromise(this.#result);
    this.#stop();
    if (thrown?.[0] instanceof ContractError) return;
    if (thrown) this.#checkThrow(thrown[0]);
    else if (!isPending) fail(firstFailure(this.#entries().flat(), 'ensures', this.#result), where);
    this.#meet(where);
  }
}

const same = (value: unknown): unknown => value;
/** Stands in for `CheckedCall` while a clause is evaluated, so that the functions it calls are not checked. */
const UNCHECKED = { check: same, gives: same, threw: same, pause: same, resume: same, built: same, leave: same };

export const contracts = {
  enter: (facts: CallFacts): unknown => (evaluation.isUnderWay ? UNCHECKED : new CheckedCall(facts)),
  check: (make: (forms: Forms) => ClauseEntry): void =>
    evaluation.isUnderWay ? undefined : fail(failureOf(make(new Forms())), 'here'),
};
