// Runs in the program under test: builds random graphs of every kind of value, and prints them so that equal text means equal graphs.
import { EventEmitter } from 'node:events';

export const KEY = Symbol('key');
export const CONSTANT = { name: 'constant' };

class Base {
  #secret;
  declared = 1;
  swap(value) {
    const old = this.#secret;
    this.#secret = value;
    return old;
  }
}
class Derived extends Base {
  #secret;
  #method() {}
  swapOwn(value) {
    const old = this.#secret;
    this.#secret = value;
    this.#method();
    return old;
  }
}
class Registry extends Map {
  #secret;
  swap(value) {
    const old = this.#secret;
    this.#secret = value;
    return old;
  }
}
class Failure extends RangeError {}
class Room extends EventEmitter {}
function Legacy() {}

const PRIMITIVES = [
  undefined,
  null,
  true,
  false,
  0,
  -0,
  1,
  -1,
  2 ** 29,
  -(2 ** 29) - 1,
  2 ** 53,
  0.1,
  NaN,
  -Infinity,
  '',
  'ü\ud800"\0',
  'x'.repeat(300),
  0n,
  -(2n ** 70n),
  KEY,
  Symbol.iterator,
  Symbol.for('shared'),
  CONSTANT,
  Base,
  Math.max,
];
const KEYS = ['a', 'b', 'declared', '0', '7', '__proto__', 'constructor', 'swap me', KEY, Symbol.for('shared')];

function randomFrom(seed) {
  let state = seed >>> 0 || 1;
  return (count) => ((state = (Math.imul(state, 1664525) + 1013904223) >>> 0) >>> 8) % count;
}

function makers(random) {
  const memory = new Uint8Array(Array.from({ length: 32 }, () => random(256))).buffer;
  return [
    () => ({}),
    () => [],
    () => Object.create(null),
    () => new Map(),
    () => new Set(),
    () => new Base(),
    () => new Derived(),
    () => new Registry(),
    () => new Failure('failed'),
    () => new Room(),
    () => new Legacy(),
    () => new Date(random(2) ? random(1e6) : NaN),
    () => Object.assign(/a+/gi, { lastIndex: random(3) }),
    () => Object.create(CONSTANT),
    () => Object.assign([], { 100_000: 1 }),
    () => Array.from({ length: 100 }, () => random(9)),
    () => Symbol('fresh'),
    () => Object(BigInt(random(9))),
    () => new URL('http://a/b?c'),
    () => memory,
    () => new Float64Array(memory, 8, 2),
    () => new DataView(memory, random(8), 4),
    () => Buffer.from(`text ${random(99)}`),
  ];
}

const isBare = (node) =>
  typeof node === 'symbol' ||
  ArrayBuffer.isView(node) ||
  [ArrayBuffer, URL, BigInt].some((kind) => node instanceof kind);

function link(node, random, pick) {
  const key = KEYS[random(KEYS.length)];
  if (Array.isArray(node) && random(4)) node[node.length + random(2)] = pick();
  else if (node instanceof Map && random(4)) node.set(pick(), pick());
  else if (node instanceof Set && random(4)) node.add(pick());
  else if (node instanceof Derived && random(2)) node.swapOwn(pick());
  else if ((node instanceof Base || node instanceof Registry) && random(2)) node.swap(pick());
  else if (random(12) === 0) Reflect.deleteProperty(node, key);
  else
    Reflect.defineProperty(
      node,
      key,
      descriptor(Array.isArray(node) && (node.length > 50 || /^\d/.test(String(key))), random, pick),
    );
}

/** The items of an array are always carried as plain values, and so are the properties of a long one. */
function descriptor(isItem, random, pick) {
  const flag = () => isItem || random(10) > 0;
  if (!isItem && random(20) === 0) return { get: randomFrom, configurable: true };
  return { value: pick(), writable: flag(), enumerable: flag(), configurable: flag() };
}

export function graph(seed) {
  const random = randomFrom(seed);
  const all = makers(random);
  const nodes = Array.from({ length: 1 + random(25) }, () => all[random(all.length)]());
  const pick = () => (random(2) ? nodes[random(nodes.length)] : PRIMITIVES[random(PRIMITIVES.length)]);
  const holders = nodes.filter((node) => !isBare(node));
  for (let left = holders.length * 4; left > 0; left -= 1) link(holders[random(holders.length)], random, pick);
  for (const node of holders) [Object.freeze, Object.seal, Object.preventExtensions][random(20)]?.(node);
  return nodes;
}

function hidden(node, method) {
  const value = method.call(node);
  method.call(node, value);
  return value;
}

function partsOf(node) {
  if (typeof node === 'symbol') return [node.description];
  const kind = [Reflect.getPrototypeOf(node), Object.isFrozen(node), Object.isSealed(node), Object.isExtensible(node)];
  if (Buffer.isBuffer(node)) return [...kind, node.toString()];
  if (ArrayBuffer.isView(node))
    return [
      ...kind,
      node.buffer,
      node.byteOffset,
      Buffer.from(node.buffer, node.byteOffset, node.byteLength).toString('hex'),
    ];
  if (isBare(node)) return [...kind, node instanceof ArrayBuffer ? node.byteLength : String(node)];
  const keys = Reflect.ownKeys(node).filter(
    (key) => !(node instanceof Room && /^(?:kCapture|shapeMode)$/.test(key.description)),
  );
  return [
    ...kind,
    ...keys.flatMap((key) =>
      key === 'stack' ? key : [key, ...Object.values(Reflect.getOwnPropertyDescriptor(node, key))],
    ),
    ...(node instanceof Map || node instanceof Set ? [...node.entries()].flat() : []),
    ...(node instanceof Base ? [hidden(node, Base.prototype.swap)] : []),
    ...(node instanceof Derived ? [hidden(node, Derived.prototype.swapOwn)] : []),
    ...(node instanceof Registry ? [hidden(node, Registry.prototype.swap)] : []),
    ...(node instanceof Date ? [node.getTime()] : node instanceof RegExp ? [node.source, node.flags] : []),
  ];
}

/** Both graphs share the constants, classes and prototypes of this process, so those are compared by identity. */
export function printed(root, shared) {
  const ids = new Map([[root, 0]]);
  const name = (value) => {
    const isPrototype =
      Object(value) === value &&
      Object.hasOwn(value, 'constructor') &&
      Reflect.getOwnPropertyDescriptor(value, 'constructor').value?.prototype === value;
    if (
      typeof value === 'function' ||
      isPrototype ||
      (PRIMITIVES.includes(value) && (Object(value) === value || typeof value === 'symbol'))
    )
      return `shared ${shared.includes(value) ? shared.indexOf(value) : shared.push(value) - 1}`;
    if (Object(value) !== value && typeof value !== 'symbol')
      return `${typeof value} ${Object.is(value, -0) ? '-0' : value}`;
    return `#${ids.has(value) ? ids.get(value) : ids.set(value, ids.size).size - 1}`;
  };
  const lines = [];
  for (const node of ids.keys()) lines.push(partsOf(node).map(name).join());
  return lines.join('\n');
}
