// Two programs take turns at the same work, so that both meet the same noise.
const WARM_UP = 40;
const TURNS = 40;

export const figure = async (program, name) => Number((await program.step(name))[0]);

export async function processorTime({ program, burst }) {
  const before = await figure(program, 'processor');
  await burst();
  return (await figure(program, 'processor')) - before;
}

export async function wallTime({ burst }) {
  const started = performance.now();
  await burst();
  return performance.now() - started;
}

/** The costs of each turn, the subject's first. */
export async function inTurns(subject, base, cost) {
  const turns = [];
  for (let turn = 0; turn < WARM_UP + TURNS; turn += 1) {
    const [first, second] = turn % 2 === 0 ? [subject, base] : [base, subject];
    const costs = [await cost(first), await cost(second)];
    if (turn >= WARM_UP) turns.push(first === subject ? costs : costs.toReversed());
  }
  return turns;
}
