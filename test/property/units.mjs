// The kinds of declaration that random programs are made of.
//
// A unit is `{ kind, name, style, parts }`, and a part is `{ key, terms }`: one expression that edits can change.
// `lines` writes a unit, given its parts as `{ key, value }` with the expression as text. `use` reads it as a number.
// Code that gathers data is the same in every version, so a fresh start can gather the same data again.

const first = (parts) => parts[0].value;
const choose = (options, index) => options[index % options.length];

function table({ name, style }, parts) {
  const each = (write) => parts.map(({ key, value }) => write(`k${key}`, value));
  return choose(
    [
      [`const ${name} = new Map();`, ...each((key, value) => `${name}.set('${key}', ${value});`)],
      [`const ${name} = {`, ...each((key, value) => `  ${key}: ${value},`), '};'],
      [`const ${name} = [];`, ...each((key, value) => `${name}.push(${value});`)],
      [`const ${name} = {};`, ...each((key, value) => `${name}.${key} = ${value};`)],
    ],
    style,
  );
}

function member(parent, { key, value }) {
  const inherited = parent ? ` + (super.m${key}?.() ?? 0)` : '';
  return choose(
    [
      [`  m${key}() { return this.#count + ${value}${inherited}; }`],
      [`  get g${key}() { return this.#count * ${value}; }`],
      [`  static s${key}() { return this.made + ${value}; }`],
      [`  static K${key} = ${value};`],
      [`  #p${key}() { return ${value}; }`, `  q${key}() { return this.#p${key}() - this.#count; }`],
    ],
    key,
  );
}

function classLines({ name }, parts, parent) {
  return [
    `class ${name}${parent ? ` extends ${parent}` : ''} {`,
    '  static made = 0;',
    '  #count = 0;',
    `  constructor() { ${parent ? 'super(); ' : ''}${name}.made += 1; }`,
    `  bump() { ${parent ? 'super.bump(); ' : ''}this.#count += 1; }`,
    ...parts.flatMap((part) => member(parent, part)),
    '}',
  ];
}

function functionLines({ name, style }, parts) {
  const sum = `x + ${first(parts)}`;
  const forms = [
    `function ${name}(x) { return ${sum}; }`,
    `const ${name} = (x) => ${sum};`,
    `const ${name} = function (x, y = ${sum}) { return y; };`,
  ];
  return [choose(forms, style)];
}

export const KINDS = {
  constant: { lines: ({ name }, parts) => [`const ${name} = ${first(parts)};`], use: (ref) => ref },
  function: { lines: functionLines, use: (ref) => `${ref}(2)` },
  table: {
    manyParts: true,
    lines: table,
    use: (ref, { style }) => `(${ref}${choose([".get('k0')", '.k0', '[0]', '.k0'], style)} ?? 0)`,
  },
  listener: {
    unexported: true,
    lines: ({ name, style }, parts) => [
      `bus.on('e${style % 2}', (heard) => heard.push(['${name}', ${first(parts)}]));`,
    ],
  },
  counter: {
    holdsData: true,
    lines: ({ name }, parts) => [
      `let ${name}Total = 0;`,
      `function ${name}(by) { ${name}Total += by; return ${name}Total * 1000 + ${first(parts)}; }`,
    ],
  },
  factory: {
    holdsData: true,
    lines: ({ name }, parts) => [
      `function ${name}(count) {`,
      `  return { bump: () => ++count, read: () => count * 1000 + ${first(parts)} };`,
      '}',
    ],
  },
  class: { holdsData: true, manyParts: true, lines: classLines },
};
