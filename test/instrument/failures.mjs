// Code that fails in ways whose messages V8 or Node word from the text. Each entry is the body of an async function.

/** Values that moult puts a wrapper or a write barrier around. */
const VALUES = [
  'list.pop()',
  'get().pop()',
  'table.get(1).pop()',
  '(o.made ||= {})',
  '(count = 5)',
  'o[count++]',
  '(get()[0]++)',
  '(await o)',
  '(await get()).pop()',
  'count',
  'o.n',
];

const USES = [
  'VALUE.run()',
  'VALUE()',
  'new (VALUE.Run)()',
  'VALUE.run`x`',
  'VALUE.push(1)',
  'VALUE.none.run()',
  'const [a] = VALUE',
  'const { a } = VALUE.none',
  'const { a, ...b } = VALUE.none',
  'const { ...b } = VALUE.none',
  'for (const a of VALUE);',
  'for await (const a of VALUE);',
  '[...VALUE]',
  'get(...VALUE)',
];

const OTHERS = [
  '(({ a }) => a)()',
  '(({ a }) => a)(null)',
  '(({ a, ...b }) => a)()',
  '(({ ...b }) => b)()',
  '(({ a = 1 }) => a)()',
  '(({ a } = {}) => a)(null)',
  '(({ a: { b } }) => b)({})',
  '(({ a: [b] }) => b)({})',
  "(({ 'a-b': c }) => c)()",
  '(([a]) => a)()',
  '(([a]) => a)({})',
  '(([a] = []) => a)(5)',
  '[...(function* () { yield* count; })()]',
  '[...(function* () { yield* get().none; })()]',
  '[...(function* () { (yield 1).run(); })()]',
  'for await (const a of (async function* () { yield* o; })());',
  'const assign = 1; assign(o)',
  'const assert = require("node:assert"); [1].forEach((x) => assert(x > 5))',
  'const assert = require("node:assert"); o.n = 1; assert.ok(list.some((x) => x > 500))',
  'const assert = require("node:assert"); o.n = 1; assert.equal(false, true)',
  'structuredClone((a) => a + 1)',
  'structuredClone({ method(a, b) { return a; } })',
  'class A extends ((x) => x * 2) {}',
  'throw require("node:vm").runInNewContext("new Error(Function.prototype.toString.call(f))", { f: (a) => a })',
  'throw new Error(String(class A { #p = 1; static s = 2; m({ a }) {} }))',
  'throw new Error(require("node:util").inspect([class A extends Map {}, function* g() {}, async (a) => a]))',
  'get().made = function () { throw new Error(new Error().stack.split("\\n")[1].split(" (")[0]); }; list.made()',
  'try { get().add(1) } catch ({ message }) { throw new Error(message.toUpperCase()); }',
  'await (async () => get().add(1))().catch(({ message }) => { throw new Error(message.toUpperCase()); })',
];

export const FAILURES = [...VALUES.flatMap((value) => USES.map((use) => use.replace('VALUE', value))), ...OTHERS];

const SHARED = `
  const list = [], o = {}, table = new Map([[1, list]]), get = () => list;
  let count;
  function reset() {
    list.splice(0, 9, 1, 2, 3);
    Object.assign(o, { 0: 1, n: 1, made: undefined });
    count = 0;
  }`;

/** A module that prints a line for each failure: in start-up code, and in `later()`, which an update can fill in. */
export function programOf(failures, isFilledIn = true) {
  const attempt = (code) =>
    `reset(); try { ${code}; console.log('no error'); } catch (error) { console.log(JSON.stringify(error.message)); }`;
  return `function make() {
    ${SHARED}
    const keep = () => [list, o, table, get, count, reset];
    return async function later() {
      keep();
      ${isFilledIn ? failures.map(attempt).join('\n') : ''}
    };
  }
  exports.later = make();
  exports.atStart = (async () => {
    ${SHARED}
    ${failures.map(attempt).join('\n')}
  })();`;
}
