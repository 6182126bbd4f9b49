// Tables that start-up builds are edited while the program has changed their rows and holds one.
import { it } from 'node:test';
import { assertAsFreshStart, BY_HANDOVER } from './fresh-start.mjs';

const TEA = { sku: 'tea', stock: 10 };
const COFFEE = { sku: 'coffee', stock: 10 };
const MILK = { sku: 'milk', stock: 10 };
const SALT = { sku: 'salt', stock: 10 };
const withUnit = (rows) => rows.map((row) => ({ ...row, unit: row.sku.length > 3 ? 'kg' : 'g' }));

const EDITS = {
  sorted: [
    [TEA, COFFEE, MILK],
    [COFFEE, MILK, TEA],
  ],
  sortedWithColumn: [[TEA, COFFEE], withUnit([COFFEE, TEA])],
  insertedWithColumn: [[TEA, COFFEE], withUnit([MILK, TEA, SALT, COFFEE])],
  neighbourReplaced: [[MILK, TEA], withUnit([TEA, SALT])],
  valuesSwapped: [
    [
      { ...TEA, price: 1 },
      { ...COFFEE, price: 2 },
    ],
    [
      { ...COFFEE, price: 1 },
      { ...TEA, price: 2 },
    ],
  ],
};

const text = JSON.stringify;
const list = (rows, write = text) => rows.map((row) => write(row)).join(', ');
const PRODUCT = 'class Product { constructor(fields) { Object.assign(this, fields); } }';

/** Each builds `table`, and says how to list its rows. */
const TABLES = {
  literals: (rows) => [`const table = ${text(rows)};`, 'table'],
  instances: (rows) => [`${PRODUCT}\nconst table = [${list(rows, (row) => `new Product(${text(row)})`)}];`, 'table'],
  mapped: (rows) => [`const table = ${text(rows)}.map((row, id) => ({ id, ...row }));`, 'table'],
  derived: (rows) => [`const seed = ${text(rows)};\nconst table = seed.map((row) => ({ ...row }));`, 'table'],
  pushed: (rows) => [`const table = [];\n${rows.map((row) => `table.push(${text(row)});`).join('\n')}`, 'table'],
  looped: (rows) => [`const table = [];\nfor (const row of ${text(rows)}) table.push(row);`, 'table'],
  set: (rows) => [`const table = new Set(${text(rows)});`, '[...table]'],
  added: (rows) => [
    `const table = new Set();\n${rows.map((row) => `table.add(${text(row)});`).join('\n')}`,
    '[...table]',
  ],
  keys: (rows) => [`const table = new Map(${text(rows)}.map((row) => [row, true]));`, '[...table.keys()]'],
  numbered: (rows) => [`const table = new Map(${text(rows)}.entries());`, '[...table.values()]'],
  counted: (rows) => [
    `const table = {};\nlet id = 1;\n${rows.map((row) => `table[id++] = ${text(row)};`).join('\n')}`,
    'Object.values(table)',
  ],
  nested: (rows) => [`const table = [{ shop: 'north', rows: ${text(rows)} }];`, 'table[0].rows'],
  grouped: (rows) => [`const table = ${text(rows.map((row) => [[row]]))};`, 'table.flat(2)'],
  wrapped: (rows) => [
    `const table = ${text(rows.map((row) => ({ kind: 'item', row })))};`,
    'table.map(({ row }) => row)',
  ],
  json: () => ["const table = require('./table.json');", 'table'],
};

function program([code, rows]) {
  return `${code}
const rows = () => ${rows};
const tea = () => rows().find(({ sku }) => sku === 'tea');
let held;
exports.act = () => { held = tea(); held.stock -= 4; };
exports.look = () => [rows(), held === tea()];`;
}

function editsOf(tables) {
  const edits = Object.entries(tables).flatMap(([table, build]) =>
    Object.entries(EDITS).map(([edit, versions]) => [
      `${table}-${edit}`,
      {
        'table.cjs': versions.map((rows) => program(build(rows))),
        ...(table === 'json' && { 'table.json': versions.map((rows) => text(rows)) }),
      },
    ]),
  );
  return Object.fromEntries(edits);
}

it('keeps the data and identity of each row', () => assertAsFreshStart(editsOf(TABLES)));

it('does so in a handover', () => assertAsFreshStart(editsOf(TABLES), BY_HANDOVER));

const edit = (before, after, act, look = 'table') => ({
  'table.cjs': [before, after].map(
    (table) => `const table = ${table};\nexports.act = () => { ${act}; };\nexports.look = () => ${look};`,
  ),
});

it('finds the evidence in other kinds of rows', () =>
  assertAsFreshStart({
    tuples: edit(
      "[['tea', 10], ['milk', 10]]",
      "[['milk', 10, 'l'], ['tea', 10, 'g']]",
      "table.find(([n]) => n === 'tea')[1] = 6",
    ),
    renamedById: edit(
      "[{ id: 1, name: 'tea', n: 0 }, { id: 2, name: 'milk', n: 0 }]",
      "[{ id: 1, name: 'green tea', n: 0 }, { id: 2, name: 'milk', n: 0 }]",
      'table[0].n++',
    ),
    renamedColumn: edit(
      "[{ title: 'tea', n: 0 }, { title: 'milk', n: 0 }]",
      "[{ label: 'milk', n: 0 }, { label: 'tea', n: 0 }]",
      "table.find((row) => (row.title ?? row.label) === 'tea').n++",
    ),
    twoKeys: edit(
      "[{ verb: 'GET', to: '/a', n: 0 }, { verb: 'PUT', to: '/a', n: 0 }, { verb: 'GET', to: '/b', n: 0 }]",
      "[{ verb: 'GET', to: '/b', n: 0, on: 1 }, { verb: 'PUT', to: '/a', n: 0, on: 1 }, { verb: 'GET', to: '/a', n: 0, on: 1 }]",
      "table.find(({ verb, to }) => verb + to === 'GET/a').n++",
    ),
    grid: edit(
      '[0, 1].flatMap((x) => [0, 1].map((y) => ({ x, y, n: 0 })))',
      '[0, 1, 2].flatMap((y) => [0, 1].map((x) => ({ x, y, n: 0, wall: false })))',
      'table.find(({ x, y }) => x === 0 && y === 1).n++',
    ),
    workers: edit(
      'Array.from({ length: 2 }, () => ({ jobs: 0, max: 1 }))',
      'Array.from({ length: 3 }, () => ({ jobs: 0, max: 2 }))',
      'table[1].jobs++',
    ),
    limits: edit(
      '[{ max: 5, used: 0 }, { max: 50, used: 0 }]',
      '[{ max: 6, used: 0 }, { max: 60, used: 0 }]',
      'table[1].used++',
    ),
    duplicated: edit(
      "[{ sku: 'tea', n: 0 }, { sku: 'milk', n: 0 }]",
      "[{ sku: 'tea', n: 0 }, { sku: 'milk', n: 0 }, { sku: 'tea', n: 0 }]",
      'table[0].n++',
    ),
    closures: edit(
      "['tea', 'milk'].map((name) => { let n = 0; return (add) => name + (n += add); })",
      "['salt', 'milk', 'tea'].map((name) => { let n = 0; return (add) => name + (n += add); })",
      "table.find((count) => count(0) === 'tea0')(4)",
      'table.map((count) => count(0))',
    ),
    methods: edit(
      "[{ name: 'up', n: 0, run() { return this.n + 1; } }, { name: 'down', n: 0, run() { return this.n - 1; } }]",
      "[{ name: 'down', n: 0, run() { return this.n - 2; } }, { name: 'up', n: 0, run() { return this.n + 2; } }]",
      "const up = table.find(({ name }) => name === 'up'); up.n = 5; exports.run = up.run.bind(up)",
      '[table.map((row) => row.run()), exports.run()]',
    ),
    removedByProgram: edit(
      "[{ sku: 'tea' }, { sku: 'milk' }, { sku: 'salt' }]",
      "[{ sku: 'milk' }, { sku: 'salt' }, { sku: 'tea' }]",
      "table.splice(table.findIndex(({ sku }) => sku === 'tea'), 1)",
    ),
    sortedByProgram: edit(
      "[{ sku: 'b' }, { sku: 'c' }, { sku: 'a' }]",
      "[{ sku: 'c' }, { sku: 'b' }, { sku: 'a' }]",
      'table.sort((x, y) => (x.sku < y.sku ? -1 : 1))',
    ),
    addedByProgram: edit("[{ sku: 'a' }, { sku: 'b' }]", "[{ sku: 'b' }, { sku: 'a' }]", "table.push({ sku: 'own' })"),
  }));
