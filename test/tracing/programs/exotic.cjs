// Start-up code that keeps and changes objects which notice being looked at. It prints all that they notice.
const { inherits } = require('node:util');
const vm = require('node:vm');

const noticed = [];
const note = (what) => void noticed.push(what);
const traps = (name) =>
  Object.fromEntries(
    Reflect.ownKeys(Reflect)
      .filter((trap) => typeof trap === 'string')
      .map((trap) => [trap, (...args) => (note(`${name} ${trap}`), Reflect[trap](...args))]),
  );

const proxy = new Proxy({ inner: {} }, traps('proxy'));
const callable = new Proxy(function () {}, traps('callable'));
const list = new Proxy([], traps('list'));
const heir = Object.create(new Proxy({}, traps('prototype')));
const ofCallable = Object.create({ constructor: callable });
proxy.inner.x = 1;
list.push(proxy);
heir.own = proxy;
Object.assign(heir, { more: 1 });
inherits(callable, Object);
const keyed = new Map([[proxy, heir]]);
keyed.set(heir, list);
keyed.set(callable, ofCallable);

const revocable = Proxy.revocable([], {});
const revokedFunction = Proxy.revocable(() => {}, {});
const ofRevoked = Object.create(revocable.proxy);
revocable.revoke();
revokedFunction.revoke();
const holder = { revoked: revocable.proxy, fn: revokedFunction.proxy, ofRevoked };
holder.again = [revocable.proxy];
keyed.set(revocable.proxy, revokedFunction.proxy);
Object.defineProperty(ofRevoked, 'own', { value: 1 });

const key = { toString: () => (note('toString'), 'key'), valueOf: () => (note('valueOf'), 1) };
holder[key] = 1;
const accessors = {
  get inner() {
    return (note('getter'), holder);
  },
  get [Symbol.toStringTag]() {
    return note('tag');
  },
  *[Symbol.iterator]() {
    yield note('iterator');
  },
};
accessors.inner.through = 1;

const library = { __esModule: true, state: {} };
Object.defineProperty(library, 'lazy', { get: () => (note('lazy export'), library.state) });
Object.defineProperty(library, 'forwarded', { get: () => library.lazy });
library.lazy.a = 1;
library.forwarded.b = 2;

const items = Object.defineProperty([1, 2], 1, { get: () => note('item'), configurable: true });
items[0] = 3;
const odd = Object.defineProperty([1], 'constructor', { get: () => note('constructor') });
odd[0] = 2;
const holey = Object.setPrototypeOf(Object.assign([], { length: 3 }), new Proxy([], traps('array prototype')));
Object.defineProperty(holey, 1, { value: 1 });

class Loud extends Map {
  get size() {
    return note('size');
  }
  keys() {
    return note('keys');
  }
  static get [Symbol.species]() {
    return note('species');
  }
}
const loud = new Loud([[1, {}]]);
loud.clear();
class LoudList extends Array {
  static get [Symbol.species]() {
    return note('list species');
  }
  get [Symbol.isConcatSpreadable]() {
    return note('spreadable');
  }
}
const loudList = new LoudList(2);
loudList.push(1);
class LoudBytes extends Uint8Array {
  get byteLength() {
    return note('byteLength');
  }
  get buffer() {
    return note('buffer');
  }
}
const loudBytes = new LoudBytes(4);
loudBytes.fill(1);
function named() {}
Object.defineProperty(named, 'name', { get: () => note('name') });
const withDefault = ((scope) =>
  function* ({ a = note('default') }, [b] = (note('default list'), [])) {
    yield [a, b, scope];
  })(1);

const sparse = [];
sparse[4_000_000_000] = 1;
sparse.push(2);
const grown = [1];
grown.length = 2 ** 32 - 1;
const heap = new Uint8Array(1 << 26);
heap[heap.length - 1] = 1;
heap.set([1], 2);
const bare = Object.setPrototypeOf(new Uint8Array(1 << 24), null);
const text = new String('x'.repeat(1 << 24));
Object.assign(text, { extra: 1 });

const buffer = new ArrayBuffer(8);
const views = [new DataView(buffer, 4), new Uint16Array(buffer, 2), Buffer.from('ab').subarray(2)];
structuredClone(buffer, { transfer: [buffer] });
const memory = new WebAssembly.Memory({ initial: 1 });
const before = new Uint8Array(memory.buffer, 8);
memory.grow(1);
const resizable = new ArrayBuffer(16, { maxByteLength: 32 });
const outOfBounds = new DataView(resizable, 8, 8);
resizable.resize(4);
const shared = new Int32Array(new SharedArrayBuffer(8));
const context = vm.runInNewContext('this', accessors);

const traced = {};
Error.captureStackTrace(traced);
const error = new Error('kept');
Error.prepareStackTrace = () => note('prepareStackTrace');
Object.assign(error, { code: 1 });
const alias = { traced };
Error.prepareStackTrace = undefined;

/(\w+)=(\d+)/.test('answer=42');
const between = { clone() {}, 7: [] };
between[7][0] = RegExp.$1;
const number = RegExp.$2;

try {
  class Broken {
    static value = missing;
  }
  note(Broken);
} catch {
  holder.afterBroken = 1;
}

const depths = { reached: 0 };
function descend(emitter) {
  emitter.on('never', () => {});
  try {
    descend(emitter);
  } catch {
    class Deep {
      static made = [depths];
    }
    depths[`at ${depths.reached++ % 8}`] = Deep;
    Object.assign(depths, { last: () => emitter });
    if (depths.reached < 500) throw new RangeError('further up');
  }
}
descend({ on() {} });

module.exports = { bare, views, before, outOfBounds, shared, context, alias, withDefault };
setImmediate(() => console.log(JSON.stringify([noticed, between[7], number, depths.last() !== undefined], null, 1)));
