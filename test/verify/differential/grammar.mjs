// The random functions and their clauses. `/*+*/(…)` marks an expression that makes a cell.
const forms = (text) => text.trim().split(/\s*(?:\n| ¦ )\s*/);

export const PARAMETERS =
  'x: number, y: number, big: bigint, s: string, o: number | undefined, a: number[], b: number[], p: Box, q: Box, m: Map<number, number>';
export const NAMES = PARAMETERS.replace(/: [^,]*(?:, number>)?/g, '');

export const PRELUDE = `class Box {
  v = 0;
}

//@ requires Number.isInteger(n) && 0 <= n && n < 1000
//@ modifies box.v
//@ ensures box.v === n + 1 && result === old(box.v) || Number.isNaN(old(box.v))
function swap(box: Box, n: number): number {
  const was = box.v;
  box.v = n + 1;
  return was;
}

function clamp(n: number): number {
  return n > 9 ? 9 : n;
}
`;

const arithmetic = {
  num: forms(`
    x ¦ y ¦ r ¦ r ¦ 0 ¦ 1 ¦ 2 ¦ 3 ¦ (-1) ¦ 0.5 ¦ 100 ¦ 0.1 ¦ 9007199254740991
    (<num> + <num>) ¦ (<num> - <num>) ¦ (<num> * <num>) ¦ (<num> / <num>) ¦ (<num> % <num>) ¦ (-<num>)
    (<num> + 1) ¦ (<num> * 2) ¦ (<num> / 2) ¦ (<num> % 3) ¦ (<num> ** 2) ¦ (<test> ? <num> : <num>)
    Math.floor(<num>) ¦ Math.ceil(<num>) ¦ Math.round(<num>) ¦ Math.trunc(<num>) ¦ Math.abs(<num>) ¦ Math.sign(<num>)
    Math.min(<num>, <num>) ¦ Math.max(<num>, <num>) ¦ Math.sqrt(<num>) ¦ clamp(<num>) ¦ (<num> || <num>)
    (<num> | 0) ¦ (<num> & 7) ¦ (<num> >> 1) ¦ (<num> >>> 0) ¦ (<num> << 2) ¦ (~<num>) ¦ (<num> ^ <num>)
    Number(<int>) ¦ (o ?? <num>)`),
  int: forms(`
    big ¦ 1n ¦ 3n ¦ (<int> + <int>) ¦ (<int> * <int>) ¦ (<int> / <int>) ¦ (<int> % <int>) ¦ (-<int>) ¦ BigInt(<num>)`),
  test: forms(`
    x < y ¦ x === y ¦ r >= 0 ¦ o !== undefined
    <num> < <num> ¦ <num> <= <num> ¦ <num> === <num> ¦ !(<test>) ¦ (<test> && <test>) ¦ (<test> || <test>)
    Number.isInteger(<num>) ¦ Object.is(<num>, <num>) ¦ <int> < <int> ¦ Boolean(<num>)`),
  step: forms(`
    r++; ¦ x -= 1; ¦ r = y; ¦ r = <num>; ¦ r = <num>; ¦ r += <num>; ¦ y = <num>;
    if (<test>) { <step> } ¦ if (<test>) { <step> } else { <step> } ¦ if (<test>) return <num>;
    if (<test>) throw new RangeError('no');
    try { <step> <step> } catch { <step> } ¦ try { <step> } finally { <step> }
    for (let i = 0; i < 3; i++) { if (<test>) continue; <step> }
    for (let i = 0; i < Math.min(x, 5); i++) { <step> if (<test>) break; }
    switch (<num>) { case 0: <step> case 1: <step> break; default: <step> }`),
  given: forms(`
    Number.isInteger(x) ¦ Number.isInteger(x) && Number.isInteger(y) ¦ Number.isSafeInteger(x) && Number.isSafeInteger(y)
    x >= 0 ¦ y > 0 ¦ Number.isFinite(x) && Number.isFinite(y) ¦ 0 <= x && x <= y ¦ -1000 < x && x < 1000 && -1000 < y && y < 1000
    Number.isInteger(x) && Number.isInteger(y) && 0 <= x && x < 100 && 0 < y && y < 100 ¦ big > 0n`),
  term: forms(
    `result ¦ result ¦ result ¦ x ¦ y ¦ 0 ¦ 1 ¦ 100 ¦ (<term> + <term>) ¦ (<term> - 1) ¦ (2 * <term>) ¦ Math.abs(<term>)`,
  ),
  claim: forms(`
    result === result ¦ Number.isInteger(result) ¦ Number.isFinite(result) ¦ Number.isSafeInteger(result) ¦ result >= 0
    !Object.is(result, -0) ¦ !(result < 0) ¦ result <= <term> ¦ result >= <term> ¦ result === <term> ¦ result !== <term>
    <term> < <term> ¦ (<claim> || <claim>)`),
};

const more = (base, extra) =>
  Object.fromEntries(
    Object.keys({ ...base, ...extra }).map((name) => [name, [...(base[name] ?? []), ...(extra[name] ?? [])]]),
  );

const plain = {
  ...arithmetic,
  num: forms(`x ¦ y ¦ r ¦ 0 ¦ 1 ¦ 2 ¦ (<num> + 1) ¦ (<num> - <num>) ¦ (<test> ? <num> : <num>) ¦ (o ?? <num>)`),
};

const heap = more(plain, {
  num: forms(`
    a.length ¦ p.v ¦ q.v ¦ m.size ¦ <list>.length ¦ (<list>[<num>] ?? 0) ¦ (<list>.at(<num>) ?? 0) ¦ <list>.indexOf(<num>)
    (<list>.pop() ?? 0) ¦ (<list>.shift() ?? 0) ¦ (m.get(<num>) ?? 0) ¦ swap(<box>, 3) ¦ <box>.v
    <list>.findIndex((e) => e > x) ¦ <list>.lastIndexOf(<num>) ¦ <list>.reduce((t, e) => Math.max(t, e), 0)`),
  box: forms(`p ¦ q ¦ (<test> ? p : q) ¦ /*+*/(new Box())`),
  list: forms(`
    a ¦ a ¦ b ¦ /*+*/(<list>.slice(<num>)) ¦ /*+*/(<list>.slice(<num>, <num>)) ¦ /*+*/([<num>, <num>]) ¦ /*+*/([...<list>, <num>])
    /*+*/(<list>.concat(<list>)) ¦ /*+*/(<list>.filter((e) => e > y)) ¦ /*+*/(<list>.map((e) => e + 1)) ¦ /*+*/([...m.keys()])`),
  test: forms(
    `p === q ¦ a === b ¦ m.has(<num>) ¦ <list>.includes(<num>) ¦ <list>.every((e) => e >= 0) ¦ m.delete(<num>)`,
  ),
  step: forms(`
    p.v = 1; ¦ a.push(x); ¦ m.clear(); ¦ b.reverse(); ¦ <box>.v = <num>; ¦ <box>.v += 1; ¦ ;<list>.push(<num>); ¦ ;<list>.unshift(<num>);
    if (a.length > 0) a[0] = <num>; ¦ m.set(<num>, <num>); ¦ ;<list>.fill(<num>); ¦ ;<list>.splice(<num>, 1); ¦ b = <list>; ¦ q = <box>;
    ;<list>.sort((e, f) => e - f);
    for (const e of <list>) { if (a.length > 20 || b.length > 20) break; r = e; <step> }
    for (let i = 0; i < a.length && i < 20; i++) { a[i] = <num>; <step> }
    for (const [k, v] of m) { if (++turns > 20) break; r = k + v; <step> }
    while (a.length > 0 && turns++ < 20) { a.pop(); <step> }`),
  given: forms(
    `a !== b ¦ p !== q ¦ a.length > 0 ¦ forall(0, a.length, (i) => a[i] >= 0) ¦ m.has(x) ¦ Number.isInteger(p.v)`,
  ),
  term: forms(
    `a.length ¦ b.length ¦ old(a.length) ¦ old(b.length) ¦ p.v ¦ q.v ¦ old(p.v) ¦ old(q.v) ¦ m.size ¦ old(m.size)`,
  ),
  claim: forms(`
    a.length === old(a.length) ¦ b.length >= old(b.length) ¦ q.v === old(q.v) ¦ m.has(x) ¦ !m.has(y) ¦ a.includes(x) ¦ a.indexOf(x) >= 0
    forall(0, a.length, (i) => a[i] >= 0) ¦ forall(0, old(b.length), (i) => b[i] === old(b[i])) ¦ m.get(x) === old(m.get(x))
    forall(1, a.length, (i) => a[i - 1] <= a[i]) ¦ exists(0, a.length, (i) => a[i] === result) ¦ <term> === <term> ¦ <term> <= <term>`),
});

const strings = more(plain, {
  num: forms(`
    s.length ¦ <text>.length ¦ <text>.length ¦ <text>.indexOf(<text>) ¦ <text>.charCodeAt(<num>) ¦ Number(<text>)
    /*+*/(<text>.split(<text>)).length`),
  text: forms(`
    s ¦ s ¦ 'a' ¦ '' ¦ 'ab' ¦ (<text> + <text>) ¦ <text>.slice(<num>) ¦ <text>.substring(<num>, <num>) ¦ <text>.trim()
    <text>.toUpperCase() ¦ <text>.charAt(<num>) ¦ (<text>[<num>] ?? '') ¦ String(<num>) ¦ <text>.padStart(3, <text>) ¦ <text>.repeat(2)`),
  test: forms(
    `s === '' ¦ <text> === <text> ¦ <text> < <text> ¦ <text>.startsWith(<text>) ¦ <text>.endsWith(<text>) ¦ <text>.includes(<text>)`,
  ),
  step: forms(`s = <text>; ¦ for (const c of <text>) { r += c.length; <step> } ¦ for (const c of s) r++;`),
  given: forms(`s.length > 0 ¦ s.startsWith('a')`),
  term: forms(`s.length ¦ s.length`),
});

export const GRAMMARS = [arithmetic, heap, arithmetic, heap, strings];

/** What a function may say that it modifies, with the parts of the input that each stands for. */
export const FRAMES = ['a', 'b', 'p', 'q', 'm'];
