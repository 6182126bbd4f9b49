// Start-up code of every kind that the tracer follows. It calls no method that `changes.cjs` takes away.
const { EventEmitter } = require('node:events');
const settings = require('./settings.json');

const GREETING = 'hello';
const table = { rows: [1, 2, 3], names: new Map(), nested: { deep: true } };
table.rows[0] = 4;
table.nested.added = 'later';
table.names.set('a', { count: 1 });
Object.assign(table, { size: settings.size });
Object.defineProperty(table, 'hidden', { __proto__: null, value: 1 });

class Counter {
  static made = 0;
  #count = 0;

  add(amount = 1) {
    return (this.#count += amount);
  }
}
class Tally extends Counter {
  constructor() {
    super();
    this.label = 'tally';
  }
}
const tally = new Tally();

function makeGreeter({ prefix }, other) {
  const unused = other;
  return (name) => `${prefix} ${name}${unused ?? ''}`;
}
const greet = makeGreeter({ prefix: GREETING });

const emitter = new EventEmitter();
function setUp() {
  const heard = { count: 0 };
  emitter.on('ping', () => (heard.count += 1));
  return heard;
}
const heard = setUp();

const lazily = (function () {
  const local = 2;
  return {
    *items([first] = [local]) {
      yield first + local;
    },
    later: async () => local,
  };
})();

exports.describe = () => {
  emitter.emit('ping');
  return `${greet('world')}: ${tally.add(1)} added, ${heard.count} heard, ${table.size} ${typeof lazily.items}`;
};
