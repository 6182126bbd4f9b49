// Ways in which programs change the built-ins. `calls` lists the spies that were called.
const { apply, construct, defineProperty, getOwnPropertyDescriptor, getPrototypeOf, ownKeys } = Reflect;

const { captureStackTrace } = Error;
const calls = { __proto__: null };
let isCounting = false;

// With this gone, a stack trace shows moult's frames too.
delete Error.prepareStackTrace;

/** Some of Node's own functions use the built-ins as they find them, so their calls are left out. */
function count(name, spy = count) {
  if (isCounting) return;
  isCounting = true;
  const holder = { __proto__: null };
  captureStackTrace(holder, spy);
  if (!isFromNode(holder.stack)) calls[name] = (calls[name] ?? 0) + 1;
  isCounting = false;
}
const isFromNode = RegExp.prototype.exec.bind(/^.*\n(?:.*\(<anonymous>\)\n)?.*\bnode:/);

const iteratorOf = (sample) => getPrototypeOf(sample[Symbol.iterator]());
const CLASSES = { Object, Array, String, Function, RegExp, Map, Set, WeakMap, WeakSet, WeakRef, Promise };
const HOLDERS = { Reflect, JSON, Math, ArrayIterator: iteratorOf([]), MapIterator: iteratorOf(new Map()) };
for (const [name, { prototype }] of Object.entries(CLASSES)) HOLDERS[`${name}.prototype`] = prototype;
Object.assign(HOLDERS, CLASSES, { SetIterator: iteratorOf(new Set()) });

function spyFor(name, original) {
  return function spy(...args) {
    count(name, spy);
    return new.target ? construct(original, args) : apply(original, this, args);
  };
}

/** Each method or getter that can be replaced, but those that V8 itself asks for as it makes an array or a promise. */
const members = Object.entries(HOLDERS).flatMap(([name, holder]) =>
  ownKeys(holder)
    .filter((key) => key !== 'constructor' && key !== Symbol.species && key !== 'prepareStackTrace')
    .map((key) => ({ name: `${name}.${String(key)}`, holder, key, ...getOwnPropertyDescriptor(holder, key) }))
    .filter(({ configurable, value, get }) => configurable && typeof (value ?? get) === 'function'),
);

function eachMember(change) {
  for (let i = 0; i < members.length; i += 1) change(members[i]);
}

function addTo(holder, key, enumerable) {
  const get = () => count(`get ${key}`, get);
  function set(value) {
    count(`set ${key}`, set);
    defineProperty(this, key, { __proto__: null, value, writable: true, enumerable: true, configurable: true });
  }
  defineProperty(holder, key, { __proto__: null, get, set, enumerable, configurable: true });
}

const changes = {
  'puts a spy on every method'() {
    eachMember(({ name, holder, key, value, get }) =>
      defineProperty(holder, key, value ? { value: spyFor(name, value) } : { get: spyFor(name, get) }),
    );
  },
  'turns every method into a getter'() {
    eachMember(
      ({ name, holder, key, value }) => value && defineProperty(holder, key, { get: spyFor(name, () => value) }),
    );
  },
  'replaces the globals'() {
    for (const name of ['Map', 'Set', 'WeakMap', 'WeakSet', 'WeakRef', 'Promise', 'Uint8Array', 'queueMicrotask'])
      globalThis[name] = spyFor(name, globalThis[name]);
    Reflect.set(globalThis, 'eval', () => count('eval'));
  },
  'deletes the iterator of arrays'() {
    delete Array.prototype[Symbol.iterator];
  },
  'puts indexed properties on prototypes'() {
    for (let index = 0; index < 40; index += 1) addTo(index % 2 ? Object.prototype : Array.prototype, index, false);
  },
  'adds enumerable properties to Object.prototype'() {
    for (const key of ['should', 'run', 'alias', 'relative', 'clone']) Object.prototype[key] = () => count(key);
    Array.prototype.toJSON = () => count('toJSON');
  },
  'freezes them'() {
    for (const holder of [...Object.values(HOLDERS), Error, Error.prototype, Date, Date.prototype])
      Object.freeze(holder);
  },
};

module.exports = { calls, changes };
