// Lists the built-ins that the build protects, and writes the module that keeps their originals.

/** The globals that protected code reads once, when moult starts. */
export const GLOBALS = new Set(
  `Object Function Array String Number Boolean Symbol RegExp Date Map Set WeakMap WeakSet WeakRef Promise Proxy Reflect JSON Math
  Error TypeError RangeError SyntaxError ArrayBuffer DataView Uint8Array Float64Array
  queueMicrotask setTimeout setInterval setImmediate clearTimeout clearInterval clearImmediate`.split(/\s+/),
);

/** For each class whose methods are protected, the test of whether `x`, with the prototype `p`, is an instance. */
const INSTANCE_TESTS = {
  Array: 'isArray(x)',
  String: 'typeof x === "string"',
  Function: 'typeof x === "function"',
  ...Object.fromEntries(
    ['Map', 'WeakMap', 'Set', 'WeakSet', 'WeakRef', 'RegExp', 'Promise', 'Uint8Array'].map((name) => [
      name,
      `p === ${name}_prototype`,
    ]),
  ),
};

/** A call with more arguments goes through a closure. */
export const MAX_ARITY = 3;

/** The names of the object's methods, with those that it inherits from anything but `Object.prototype`. */
function methodsOf(object) {
  if (object === null || object === Object.prototype) return [];
  const own = Object.entries(Object.getOwnPropertyDescriptors(object))
    .filter(([name, { value }]) => typeof value === 'function' && name !== 'prototype' && !(name in Object.prototype))
    .map(([name]) => name);
  const parent = Object.getPrototypeOf(object);
  return [...own, ...(parent === Function.prototype ? [] : methodsOf(parent))];
}

/** For each method name, the classes that have it. */
export const METHODS = new Map();
for (const owner of Object.keys(INSTANCE_TESTS))
  for (const name of methodsOf(globalThis[owner].prototype)) METHODS.set(name, [...(METHODS.get(name) ?? []), owner]);

/** Such as `Object.keys`. */
export const STATICS = new Set(
  [...GLOBALS].flatMap((owner) => methodsOf(globalThis[owner]).map((name) => `${owner}.${name}`)),
);

/** The module's name for the original of a built-in, such as `Object_keys`. */
export const originalName = (path) => path.replaceAll('.', '_');

const pure = (name, value) => `export const ${name} = /* @__PURE__ */ (() => ${value})();`;

function staticOriginal(path) {
  const [owner] = path.split('.');
  return pure(originalName(path), /^(?:Promise|\w+Array)$/.test(owner) ? `${path}?.bind(${owner})` : path);
}

/** A class may have a static method of the same name, as `AsyncResource.bind` is. */
function instanceTest(owner, name) {
  return INSTANCE_TESTS[owner] + (owner === 'Function' ? ` && !hasOwn(x, '${name}')` : '');
}

/** `get$1(x, a)` stands for `x.get(a)`, and calls the original if `x` is a Map or a WeakMap. */
function dispatcher(name, suffix, parameters) {
  const tests = METHODS.get(name).map(
    (owner) => `if (${instanceTest(owner, name)}) return ${owner}_prototype_${name}(${['x', ...parameters]});`,
  );
  const firstByPrototype = tests.findIndex((test) => test.startsWith('if (p '));
  if (firstByPrototype >= 0) tests.splice(firstByPrototype, 0, 'const p = getPrototypeOf(x);');
  return `export function ${name}$${suffix}(${['x', ...parameters]}) { ${tests.join(' ')} return x.${name}(${parameters}); }`;
}

/** `get$(x)` stands for `x?.get`, bound to `x`. */
function dispatchersOf(name) {
  const fixed = Array.from({ length: MAX_ARITY + 1 }, (_, arity) =>
    dispatcher(name, arity, ['a', 'b', 'c'].slice(0, arity)),
  );
  return [
    ...fixed,
    dispatcher(name, 'n', ['...iterateList(args)']).replace('...iterateList(args)', 'args'),
    `export function ${name}$(x) { return x == null ? undefined : (...args) => ${name}$n(x, args); }`,
  ];
}

/** `substitutes` are the names that `substitutes.js` in `folder` exports. `called` are the method names in use. */
export function originalsModule(folder, substitutes, called) {
  const from = (file) => `from ${JSON.stringify(`${folder}/${file}`)};`;
  const isKept = (path) => !substitutes.includes(originalName(path));
  const methods = called.flatMap((name) => METHODS.get(name).map((owner) => `${owner}.prototype.${name}`));
  return [
    `import { iterateList, uncurry } ${from('iteration.js')}`,
    `import { ${substitutes} } ${from('substitutes.js')}`,
    `export * ${from('iteration.js')}`,
    `export * ${from('substitutes.js')}`,
    'const { isArray } = Array, { getPrototypeOf, hasOwn } = Object;',
    ...[...GLOBALS].map((name) => pure(`original_${name}`, name)),
    ...Object.keys(INSTANCE_TESTS).map((owner) => pure(`${owner}_prototype`, `${owner}.prototype`)),
    ...[...STATICS].filter(isKept).map(staticOriginal),
    ...methods.filter(isKept).map((path) => pure(originalName(path), `uncurry(${path})`)),
    ...['Map', 'Set'].map((owner) =>
      pure(`${owner}_size`, `uncurry(Object.getOwnPropertyDescriptor(${owner}.prototype, 'size').get)`),
    ),
    `export function size(x) {
      if (x == null) return undefined;
      const p = getPrototypeOf(x);
      return p === Map_prototype ? Map_size(x) : p === Set_prototype ? Set_size(x) : x.size;
    }`,
    ...called.flatMap(dispatchersOf),
  ].join('\n');
}
