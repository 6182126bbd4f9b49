// Each form that the build rewrites, in the positions where a rewriting could change its meaning.

export function loops() {
  const seen = [];
  const growing = new Set([1]);
  for (const item of growing) if (item < 3) growing.add(item + 1);
  for (const source of [growing, 'a😀', new Uint8Array(2), new Map([[1, 2]]), [7].entries(), 'ab'.matchAll(/./g)])
    for (const item of source) seen.push(item);
  const inheriting = Object.assign(Object.create({ inherited: 1 }), { own: 1, toString: 1 });
  for (const key in inheriting) seen.push(key);
  return seen;
}

export function closesGenerators() {
  const log = [];
  function* numbers() {
    try {
      yield* [1, 2];
    } finally {
      log.push('closed');
    }
  }
  const [first] = numbers();
  for (const number of numbers()) if (log.push(number)) break;
  return [first, log];
}

export function patterns() {
  const [first, , third = 3, ...rest] = new Set([1, 2, undefined, 4, 5]);
  const { list: [inner, [innermost] = [0]] = [] } = { list: [6] };
  let left;
  let right;
  [left, right] = new Map([[1, 2]]).keys();
  const swap = () => ([left, right] = [right, left]);
  const swapped = swap();
  for ([left, [right]] of [[8, [9]]]);
  const sums = [[1, 2], [3]].map(([a, b = a]) => a + b);
  return [first, third, rest, inner, innermost, swapped, left, right, sums];
}

export function spreads() {
  function count() {
    return [...arguments].length;
  }
  const list = [];
  list.push(...new Set([1, 2]), 3);
  list.splice(1, 1, 'a', 'b', 'c');
  return [list, count(...'abc'), Math.max(...[1, 2].values()), { ...list }];
}

export function chains() {
  const none = undefined;
  const table = new Map([['a', ['b']]]);
  const skipped = [];
  return [
    none?.get(skipped.push(1)).size,
    none?.items.slice(skipped.push(2)),
    none?.size,
    table.get('a')?.at(0).toUpperCase(),
    table.get('z')?.at(0).toUpperCase(),
    table?.size.toFixed(1),
    table.find?.(1),
    (none ?? table).size,
    skipped,
  ];
}

export function methodsOfOtherObjects() {
  const own = {
    size: 2,
    get(key) {
      return [this.size, key];
    },
    apply: (...args) => args,
  };
  class Counted extends Map {
    set(key, value) {
      return super.set(key, value + 1);
    }
  }
  const { get } = own;
  own.size += 1;
  const calls = [own.get(1), own.apply(1, 2), get.call(own, 2), own.get.apply(own, [3]), get.bind(own)(4)];
  return [calls, new Counted().set('a', 1).get('a'), Buffer.from('abc').fill('x', 2).indexOf('x')];
}

export async function statics() {
  return [
    new Map(Object.entries({ a: 1 })),
    new Set(undefined),
    Object.fromEntries(new Map([['a', 1]])),
    Array.from({ length: 2 }, (_, index) => index),
    Array.from(new Set([1])),
    Array.prototype.slice.call('ab'),
    Reflect.getOwnPropertyDescriptor(Object.defineProperty({}, 'a', { value: 1 }), 'a'),
    JSON.stringify({ a: [1] }, null, 1),
    await Promise.all(new Set([Promise.resolve(1), Promise.reject(2).catch((error) => error)])),
    ['a-b'.replace(/-/, '+'), 'a b'.split(' '), /b/.test('abc'), `${[1].concat(2).join('+')}`],
  ];
}
