// Runs a random function on Node, with none of moult's code, and says whether it keeps its contract.
import { isDeepStrictEqual } from 'node:util';
import { transformSync } from 'oxc-transform';
import { FRAMES, NAMES, PRELUDE } from './grammar.mjs';

const TAME = [0, 1, 2, 3, 4, 7];
const WILD = [
  NaN,
  Infinity,
  -Infinity,
  -0,
  -1,
  -3,
  0.5,
  -0.5,
  0.1,
  2.5,
  -2.5,
  0.49999999999999994,
  99,
  999.9,
  5e-324,
  1e308,
];
const LARGE = [31, 32, 52, 53].flatMap((power) => [2 ** power, 2 ** power - 1, -(2 ** power), 2 ** power - 0.5]);

const range = (from, to) => Array.from({ length: Math.max(0, to - from) }, (_, i) => from + i);
const FORMS = {
  forall: (from, to, test) => range(from, to).every(test),
  exists: (from, to, test) => range(from, to).some(test),
};

/** The arguments. Only wild ones have aliases and the limits of doubles. */
export function inputOf({ pick, below }, isWild) {
  const number = () => pick(isWild ? pick([TAME, WILD, WILD, LARGE]) : TAME);
  const list = () => range(0, below(4) + (isWild ? 0 : 1)).map(number);
  const x = number();
  const a = list();
  const p = { v: number() };
  const isAlias = () => isWild && below(3) === 0;
  const text = pick(isWild ? ['', ' ', 'a', 'ß', '😀', 'a😀', 'aaa', '1', '\ud83d'] : ['a', 'ab', 'abc']);
  const big = pick(isWild ? [0n, -7n, 2n ** 53n + 1n, 10n ** 400n, 1n] : [1n, 2n, 5n]);
  const m = new Map([...list(), ...(below(2) ? [x] : [])].map((key) => [key, number()]));
  const o = below(2) ? number() : undefined;
  return [x, isAlias() ? x : number(), big, text, o, a, isAlias() ? a : list(), p, isAlias() ? p : { v: number() }, m];
}

/** `old(…)` gets the names from a copy that was made before the call. */
export function clauseOf(text) {
  const code = text.replaceAll('old(', `old((${NAMES}) => `);
  const test = new Function('{ forall, exists }', 'old', 'result', NAMES, `return ${code}`);
  return ({ args, before, result }) => test(FORMS, (read) => read(...before), result, ...args);
}

/** Gives a function from the arguments to all that can be seen of the call. */
export function runnerOf(source) {
  const { code } = transformSync('random.ts', `${PRELUDE}${source}`.replaceAll('/*+*/', 'made'));
  let cells = 0;
  const subject = new Function('made', `${code}; return subject;`)((value) => ((cells += 1), value));
  return (given) => {
    const run = { args: structuredClone(given), before: given };
    cells = 0;
    try {
      return { ...run, result: subject(...run.args), cells };
    } catch (error) {
      return { ...run, error };
    }
  };
}

const partOf = (args, name) => args[NAMES.split(', ').indexOf(name)];

/** A bound counts a number as its `size`. */
function boundOf(text, { before }) {
  const size = (value) => Math.max(0, Math.ceil(Number(value))) || 0;
  return new Function('size', NAMES, `return ${text}`)(size, ...before);
}

export function keeps({ ensures, modifies, mayThrow }, run, allocates) {
  const isAllowed = (name) => modifies.some((other) => partOf(run.args, other) === partOf(run.args, name));
  const isFramed = FRAMES.every(
    (name) => isAllowed(name) || isDeepStrictEqual(partOf(run.args, name), partOf(run.before, name)),
  );
  if (run.error) return isFramed && mayThrow && run.error instanceof RangeError;
  return (
    isFramed && typeof run.result === 'number' && ensures(run) && !(allocates && run.cells > boundOf(allocates, run))
  );
}
