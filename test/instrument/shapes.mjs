// Statements of any depth, and long ones that are not deep. Each can stand in a function that has a parameter `x`.

const around = (open, core, close) => (n) => open.repeat(n) + core + close.repeat(n);
const returning = (make) => (n) => `return ${make(n)};`;

export const DEEP = {
  sum: returning(around('', 'x', '+x')),
  logical: returning(around('', 'x', ' || x === 1')),
  calls: returning(around('', 'x', '()')),
  members: returning(around('', 'x', '?.x')),
  methods: returning(around('', 'x', '\n.add(1)')),
  tagged: returning(around('', 'x', '``')),
  unary: returning(around('!', 'x', '')),
  typeOf: returning(around('typeof ', 'x', '')),
  assignments: returning(around('x.a = ', 'x', '')),
  ternaries: returning(around('x ? 1 : ', '2', '')),
  arrows: returning(around('(a) => ', 'x', '')),
  arrays: returning(around('[0, ', 'x', ']')),
  objects: returning(around('{ a: ', 'x', ' }')),
  parentheses: returning(around('(', 'x', ')')),
  templates: returning(around('`${', 'x', '}`')),
  arguments: returning(around('x(/[)]/, ', 'x', ')')),
  functions: around('function f() {', '', '}'),
  classes: around('class A { m() {', '', '} }'),
  blocks: around('{', 'x();', '}'),
  elseIf: around('if (x) x(), x(); else ', 'x();', ''),
  elseIfWithBraces: around('if (x) { x() }\nelse ', '{}', ''),
  loops: around('while (x) ', 'x();', ''),
  labels: (n) => `${Array.from({ length: n }, (_, i) => `l${i}:`).join('')};`,
};

export const FLAT = {
  statements: around('x.a = x + 1;', '', ''),
  noSemicolons: around('x.a = x(1) + 1\n', '', ''),
  conditions: around('if (x) x(); else x()\n', '', ''),
  declarations: around('function f(){}', '', ''),
  commas: around('x.a = -1, ', 'x', ''),
  items: (n) => `[${'[1.5, -2], '.repeat(n)}]`,
  cases: (n) => `switch (x) { ${'case x.a: '.repeat(n)} }`,
  members: (n) => `class A { ${'a = x.b\nm() {}\n'.repeat(n)} }`,
  string: (n) => `'${"(+\\'".repeat(n)}'`,
  template: (n) => `\`${'(+${x}'.repeat(n)}\``,
  pattern: (n) => `if (x) /${'[(]+'.repeat(n)}/.test(x)`,
  comments: (n) => `/* ${'(+'.repeat(n)} */ // ${'[-'.repeat(n)}\n`,
};
