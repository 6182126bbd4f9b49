// A random function with a contract that it keeps on tame input. Every other one is picked to break on wild input.
import { expand } from './dice.mjs';
import { FRAMES, GRAMMARS, PARAMETERS } from './grammar.mjs';
import { clauseOf, inputOf, keeps, runnerOf } from './oracle.mjs';

const TAME_RUNS = 25;
const WILD_RUNS = 600;
const CLAIMS = 30;

function runsOf(source, requires, count, isWild, dice) {
  const run = runnerOf(source);
  const isAdmitted = clauseOf(requires);
  const inputs = Array.from({ length: count }, () => inputOf(dice, isWild));
  return inputs.filter((args) => isAdmitted({ args })).map(run);
}

function contractOf(grammar, dice) {
  const text = expand(grammar, '<claim>', 2, dice);
  return {
    text,
    ensures: clauseOf(text),
    modifies: FRAMES.filter(() => dice.below(4) > 0),
    mayThrow: dice.below(4) > 0,
  };
}

function attempt(name, isFalse, dice) {
  const grammar = dice.pick(GRAMMARS);
  const body = expand(grammar, `${'  <step>\n'.repeat(dice.below(4))}  return <num>;`, 3, dice);
  const source = `function subject(${PARAMETERS}): number {\n  let r = 0;\n  let turns = 0;\n${body}\n}\n`;
  const requires = expand(grammar, '<given> && <given>', 1, dice);
  const tame = runsOf(source, requires, TAME_RUNS, false, dice);
  if (!tame.some(({ error }) => !error)) return undefined;
  const runs = [...tame, ...runsOf(source, requires, WILD_RUNS, true, dice)];
  const contract = Array.from({ length: CLAIMS }, () => contractOf(grammar, dice)).find(
    (each) => tame.every((run) => keeps(each, run)) && runs.every((run) => keeps(each, run)) !== isFalse,
  );
  const clauses = contract && [
    `requires ${requires}`,
    `modifies ${contract.modifies.join(', ') || 'nothing'}`,
    `ensures ${contract.text}`,
    ...(contract.mayThrow ? ['throws RangeError'] : []),
  ];
  const text = clauses?.map((each) => `//@ ${each}\n`).join('') + source.replace('subject', name);
  return (
    contract && { name, text, isFalse, failure: (allocates) => runs.find((run) => !keeps(contract, run, allocates)) }
  );
}

export function specimenOf(index, dice) {
  for (;;) {
    const specimen = attempt(`f${index}`, index % 2 === 0, dice);
    if (specimen) return specimen;
  }
}
