// Seeded choices, and text made from a grammar.
import fc from 'fast-check';

export function dice(seed) {
  let pool = [];
  let batches = 0;
  const below = (count) => {
    if (pool.length === 0)
      pool = fc.sample(fc.noBias(fc.nat(2 ** 30)), { seed: seed * 7919 + batches++, numRuns: 4096 });
    return pool.pop() % count;
  };
  return { below, pick: (list) => list[below(list.length)] };
}

/** `<name>` stands for one of the grammar's forms of that name. At depth 0, only forms without such a hole are taken. */
export function expand(grammar, text, depth, { pick }) {
  return text.replace(/<([a-z]+)>/g, (_, name) => {
    const leaves = grammar[name].filter((form) => !/<[a-z]+>/.test(form));
    const form = pick(depth <= 0 || pick([0, 1, 2]) === 0 ? leaves : grammar[name]);
    return expand(grammar, form, depth - 1, { pick });
  });
}
