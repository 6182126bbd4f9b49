// Proves that an old object is converted to a valid new one: its converters end without throwing, and the new
// invariants hold.
import type { FunctionDeclaration } from '../ir/declarations.js';
import { lowerExpression } from '../ir/lower-expression.js';
import type { Claim } from '../ir/nodes.js';
import { TypeReader } from '../ir/read-types.js';
import { LoweringScope } from '../ir/scope.js';
import { type Atom, fieldsOf, type Type, typeText } from '../ir/types.js';
import { blank, finish, inline, type Invocation } from '../logic/calls.js';
import { holds } from '../logic/clauses.js';
import { entryOf, inContract } from '../logic/contracts.js';
import { evaluate } from '../logic/expressions.js';
import { locationAt } from '../logic/heap.js';
import { assumeBoundary, requireBoundary } from '../logic/invariants.js';
import { type ProofLibrary, Machine, type Mode } from '../logic/machine/machine.js';
import { initialise, readField } from '../logic/objects.js';
import { conform, freshValue } from '../logic/typing.js';
import { isMadeBy, NOTHING, type SymbolicValue, type TermCase, toVal, whenAny } from '../logic/values.js';
import { brokenClause, brokenInvariant, hasType, outcomeText, shown } from '../replay/contract.js';
import type { Copy } from '../replay/copy.js';
import { HeapState } from '../replay/heap-state.js';
import { Inconclusive, Violation, violationOf } from '../replay/monitor.js';
import { propertyFor, putField } from '../replay/private-names.js';
import { codeOf, instrumented } from '../replay/program.js';
import { BOOL, FALSE, not, type Term, TRUE } from '../smt/terms.js';
import { stateOf, type ProofSubject } from '../subject.js';
import { carried, hasInstances, plainName, type InitialValue, type ValueSource } from './slots.js';

/** How objects of one class or record type are converted. */
export interface ConversionClaim {
  old: Atom;
  next: Atom;
  slots: ValueSource[];
  /** A parent class's converter comes first. */
  converters: FunctionDeclaration[];
  /** The converters of the other direction, whose relations have to hold too. */
  mirrors: FunctionDeclaration[];
  /** Where the result is reported if there is no converter. */
  place: FunctionDeclaration;
}

export function initialValue(
  m: Machine,
  { module, owner, node }: InitialValue,
  type: Type,
  self?: SymbolicValue,
): SymbolicValue {
  const scope = new LoweringScope({ module, types: owner?.types ?? new TypeReader(module), owner });
  if (owner && self) m.paths.assign(scope.declare('this', owner.self), self);
  return evaluate(m, lowerExpression(node, scope), type);
}

/** Runs code, and requires that it ends and throws nothing. */
export function requireTotal(m: Machine, what: string, action: () => SymbolicValue): SymbolicValue {
  let value: SymbolicValue = [];
  const thrown = m.paths.catching(
    ({ kind }) => kind === 'throw',
    () => void (value = action()),
  );
  const ended = m.paths.state;
  for (const { state, line, cause } of thrown) {
    m.paths.state = state;
    m.proof.require(FALSE, `${what} throws nothing${cause ? `, although ${cause}` : ''}`, line);
  }
  m.paths.state = ended;
  if (m.notes.mayDiverge && m.mode.unroll === undefined)
    m.proof.require(FALSE, `${what} ends; a loop may need a \`decreases\``, m.root.facts.line);
  return value;
}

export function claimsAbout(
  m: Machine,
  callee: FunctionDeclaration,
  args: SymbolicValue[],
  keyword = /ensures|relation/,
  result?: SymbolicValue,
): [Claim, Term][] {
  const invocation: Invocation = { callee, self: undefined, args, bindings: new Map() };
  const claims = callee.contract().ensures.filter(({ text }) => keyword.test(text.split(' ')[0]));
  return claims.map((claim) => [
    claim,
    inContract(m, invocation, entryOf(m, invocation), () => holds(m, claim), result),
  ]);
}

/**
 * Builds the new object as converters get it. Also returns the kept values that lack their new type, which a converter
 * may still replace.
 */
function draft(
  m: Machine,
  { old: atom, next, slots }: ConversionClaim,
  old: SymbolicValue,
): [[TermCase], Map<ValueSource, SymbolicValue>] {
  const kept = slots.flatMap((slot): [ValueSource, SymbolicValue][] =>
    slot.from ? [[slot, carried(m, readField(m, old[0].term!, atom, slot.from), slot.type)]] : [],
  );
  m.start = { ...m.start, next: m.paths.state.next };
  const made = blank(m, next);
  const put = ({ name }: ValueSource, value: SymbolicValue): SymbolicValue => (
    initialise(m, `.${name}`, made[0].term, toVal(m.numbers, value)),
    NOTHING
  );
  const misfits = new Map(kept.filter(([{ type }, value]) => !hasWholeType(m, value, type)));
  for (const [slot, value] of kept) if (!misfits.has(slot)) put(slot, value);
  for (const slot of slots) {
    const { initial } = slot;
    if (!initial || misfits.has(slot)) continue;
    const start = (): SymbolicValue =>
      put(slot, conform(m, initialValue(m, initial, slot.type, made), slot.type, `\`${plainName(slot.name)}\``));
    m.paths.branch(
      slot.from ? m.symbols.fresh('starts anew', BOOL) : TRUE,
      () => requireTotal(m, 'an initial value', start),
      () => NOTHING,
    );
  }
  return [made, misfits];
}

function hasWholeType(m: Machine, value: SymbolicValue, type: Type): boolean {
  const mark = m.mark();
  conform(m, value, type, '');
  const isWhole = m.proof.obligations.length === mark.obligations;
  m.rewind(mark);
  return isWhole;
}

function obligations(conversion: ConversionClaim, library: ProofLibrary, mode: Mode): Machine {
  const { converters, place } = conversion;
  const m = new Machine(converters.at(-1) ?? place, library, { ...mode, mustEnd: true });
  assumeBoundary(m);
  const old = freshValue(m, 'old', [conversion.old]);
  const { next: first } = m.start;
  m.inputs = [old];
  m.proof.premises = m.proof.assumptions.length;
  m.objects.permitted = [[]];
  const [next, misfits] = draft(m, conversion, old);
  m.objects.permitted = [[locationAt('fields', next[0].term)]];
  for (const callee of converters) {
    const result = requireTotal(m, 'the converter', () =>
      inline(m, { callee, self: undefined, args: [old, next], bindings: new Map() }),
    );
    m.proof.requireInSubset(
      not(whenAny(result, ({ atom }) => atom.kind === 'string' || 'args' in atom || atom.kind === 'opaque')),
      'a converter that moves an object to another class',
    );
  }
  for (const [{ name, type }, value] of misfits) {
    const isLeft = isMadeBy('v.undefined', m.paths.state.heap.get(`.${name}`, next[0].term));
    m.paths.branch(
      isLeft,
      () => (
        initialise(m, `.${name}`, next[0].term, toVal(m.numbers, conform(m, value, type, `\`${plainName(name)}\``))),
        NOTHING
      ),
      () => NOTHING,
    );
  }
  finish(m, next);
  requireBoundary(m, 'after the migration');
  const mirrored = conversion.mirrors.flatMap((callee) => claimsAbout(m, callee, [next, old], /relation/));
  for (const [claim, term] of [...converters.flatMap((callee) => claimsAbout(m, callee, [old, next])), ...mirrored])
    m.proof.require(term, `\`${claim.text}\` holds`, claim);
  m.start = { ...m.start, next: first };
  return m;
}

export function realInitial(copy: Copy, initial: InitialValue, self?: object): unknown {
  return copy
    .compiled(initial.module, `function () { return ${codeOf({ source: initial.module.text }, initial.node, '')}; }`)
    .call(self);
}

export function runConverter(copy: Copy, { module, facts }: FunctionDeclaration, args: unknown[]): unknown {
  const node = facts.node!;
  const text = instrumented(module, [node]).slice(node.start, node.end);
  const converter = copy.compiled(
    module,
    /^[(<]/.test(text) && node.type === 'FunctionExpression' ? `function ${text}` : text,
  );
  const outcome = copy.monitor.outcomeOf(() =>
    copy.monitor.entering(undefined, undefined, args, () => converter(...args)),
  );
  if (outcome.isThrown) copy.monitor.outcome = outcomeText(outcome);
  return outcome.isThrown ? copy.monitor.fail(new Violation('the converter throws')) : outcome.result;
}

/** Converts a real object by running the converters, to test a counterexample. */
export function converted(copy: Copy, { next: atom, slots, converters }: ConversionClaim, old: any): object {
  const next = copy.make(atom);
  for (const { name, from } of slots) putField(next, name, from && old[propertyFor(from)]);
  for (const { name, from, initial } of slots)
    if (initial && !from) putField(next, name, realInitial(copy, initial, next));
  for (const callee of converters) runConverter(copy, callee, [old, next]);
  return next;
}

function perform(copy: Copy, conversion: ConversionClaim, old: unknown): void {
  const { monitor } = copy;
  if (brokenInvariant(copy, new HeapState([old]))) monitor.fail(new Inconclusive());
  const next = converted(copy, conversion, old);
  const misfit = [...fieldsOf(conversion.next)].find(
    ([name, { type }]) => !hasType(Reflect.get(next, propertyFor(name)), type),
  );
  monitor.outcome = `gives ${shown(next)}`;
  if (misfit)
    monitor.fail(new Violation(`\`${plainName(misfit[0])}\` does not have the type ${typeText(misfit[1].type)}`));
  const claims = conversion.converters.map((callee) =>
    brokenClause({ copy, self: undefined, args: [old, next] }, callee, ['ensures', 'relation']),
  );
  const broken = brokenInvariant(copy, new HeapState([next])) ?? claims.find(Boolean);
  if (broken) monitor.fail(violationOf(broken));
}

/**
 * Whether the conversion can be run on a test input. It cannot if it depends on which values the program has changed,
 * or has to convert nested instances.
 */
export const isReplayable = (slots: ValueSource[]): boolean =>
  slots.every(({ from, initial, type }) => !from || !(initial || hasInstances(type)));

export function conversionOf(conversion: ConversionClaim): ProofSubject {
  const root = conversion.converters.at(-1) ?? conversion.place;
  return {
    root,
    inputs: [{ name: 'old', type: [conversion.old] }],
    variables: stateOf(root),
    prove: (library, mode) => obligations(conversion, library, mode),
    perform: isReplayable(conversion.slots) ? (copy, [old]) => perform(copy, conversion, old) : undefined,
  };
}
