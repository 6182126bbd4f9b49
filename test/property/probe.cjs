// Part of every random program: gathers data in its modules, and prints all that can be seen of them.
const { bus } = require('./bus.cjs');
const { step } = require('./step.cjs');

const kindOf = (name) => name.replace(/\d+$/, '');

function memberNames(object) {
  if (object === null) return [];
  const own = Object.getOwnPropertyNames(object).filter((name) => /^[a-zA-Z]\d+$/.test(name));
  return [...own, ...memberNames(Object.getPrototypeOf(object))];
}

function members(object) {
  const read = (name) => (typeof object[name] === 'function' ? object[name]() : object[name]);
  return memberNames(object)
    .toSorted()
    .map((name) => `${name}=${read(name)}`);
}

const VIEWS = {
  function: (value) => value(1),
  counter: (value) => value(0),
  table: (value) => (Array.isArray(value) ? value : [...(value.entries?.() ?? Object.entries(value))].toSorted()),
  factory: (value, made) => made.map((closure) => closure.read()),
  class: (value, made) => [value.made, members(value), made.map((one) => [one instanceof value, members(one)])],
};

/** `lasting` names the exports that every version has. They must stay the same objects. */
exports.probe = function probe(modules, lasting) {
  const exported = () =>
    modules.flatMap((module) =>
      Object.keys(module)
        .toSorted()
        .map((name) => [name, module[name]]),
    );
  const held = new Map(exported().filter(([name]) => lasting.includes(name)));
  const made = new Map(lasting.map((name) => [name, []]));

  function gather() {
    for (const [name, value] of held) {
      const objects = made.get(name);
      if (kindOf(name) === 'counter') value(1);
      if (kindOf(name) === 'factory') objects.push(value(10 * objects.length));
      if (kindOf(name) === 'class') objects.push(new value());
      for (const object of objects) object.bump();
    }
  }

  function show() {
    for (const [name, value] of exported()) {
      console.log(name, JSON.stringify(VIEWS[kindOf(name)]?.(value, made.get(name)) ?? value));
      if (held.has(name) && held.get(name) !== value) console.log(name, 'is another object');
    }
    for (const event of ['e0', 'e1']) {
      const heard = [];
      bus.emit(event, heard);
      console.log(event, JSON.stringify(heard));
    }
  }

  step('before', gather);
  step('gather', gather);
  step('show', show);
};
