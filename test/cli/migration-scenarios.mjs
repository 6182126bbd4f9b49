// Edits in the case format, each with the renames and holes that it should get, and what it shows once they are filled.

export const ACCOUNT = `=== app.ts
class Account {
-  #balance: string = '0';
+  #balance: number = 0;
-  name: string;
+  fullName: string;
+  currency: string;
+  tags: string[] = [];
-  limit = 10;
+  limit = 20;
-  constructor(name: string) { this.name = name; }
+  constructor(fullName: string, currency: string) { this.fullName = fullName; this.currency = currency; }
-  pay() { this.#balance = '12'; return this; }
+  pay() { this.#balance = 12; return this; }
  get balance() { return this.#balance; }
}
const all: Account[] = [];
-export const seed = () => void all.push(new Account('Ada').pay());
+export const seed = () => void all.push(new Account('Ada', 'EUR').pay());
export const show = () => JSON.stringify([all[0].balance, Object.entries(all[0]).sort()]);`;

export const SCENARIOS = {
  'variables that are regrouped in an object': {
    program: `=== app.js
-const users = new Map();
-let hits = 0;
+const state = { people: new Map(), count: 0 };
-export function seed() { users.set('ada', 1); hits += 2; }
+export function seed() { state.people.set('ada', 1); state.count += 2; }
-export const show = () => '';
+export const show = () => JSON.stringify([[...state.people], state.count]);`,
    answers: {
      '#users': "(state.variable('app.js#state').people = state.variable('app.js#users'))",
      '#hits': "(state.variable('app.js#state').count = state.variable('app.js#hits'))",
    },
    shows: '[[["ada",1]],2]',
  },
  'a renamed property of a variable': {
    program: `=== app.js
-const state = { users: new Map(), hits: 0 };
+const state = { people: new Map(), hits: 0 };
-export function seed() { state.users.set('ada', 1); state.hits += 2; }
+export function seed() { state.people.set('ada', 1); state.hits += 2; }
-export const show = () => '';
+export const show = () => JSON.stringify([[...state.people], state.hits]);`,
    answers: { 'lost users': '{ people: old.users, hits: old.hits }' },
    shows: '[[["ada",1]],2]',
  },
  'stored values of another form, a new index and a renumbered constant': {
    program: `=== app.js
-const ADMIN = 1;
+const ADMIN = 2;
const tags = new Map();
const users = new Map();
+const byMail = new Map();
function add(user) {
  users.set(user.id, user);
+  byMail.set(user.mail, user);
-  tags.set(user.id, ['new']);
+  tags.set(user.id, new Set(['new']));
}
function promote(user) { user.role = ADMIN; }
export function seed() { add(JSON.parse('{"id":1,"mail":"a"}')); promote(users.get(1)); }
-export const show = () => String([...users.values()].find((user) => user.mail === 'a').role === ADMIN);
+export const show = () => \`\${byMail.get('a').role === ADMIN} \${tags.get(1).has('new')}\`;`,
    answers: {
      'convert them': "state.variable('app.js#tags').set(1, new Set(state.variable('app.js#tags').get(1)))",
      '#byMail': "state.variable('app.js#byMail').set('a', state.variable('app.js#users').get(1))",
      ADMIN: "(state.variable('app.js#users').get(1).role = 2)",
    },
    shows: 'true true',
  },
  'a TypeScript class with a renamed, a retyped and a new field': {
    program: ACCOUNT,
    renames: { 'app.ts#Account.name': 'app.ts#Account.fullName' },
    answers: { 'Account.#balance': "Number(old['#balance'])", 'Account.currency': "old.name && 'EUR'" },
    wrong: [
      ['Account.currency', 'old.fullName', /Property 'fullName' does not exist/],
      ['Account.#balance', "old['#balance']", /'string' is not assignable to type 'number'/],
    ],
    shows: '[12,[["currency","EUR"],["fullName","Ada"],["limit",20],["tags",[]]]]',
  },
  'JavaScript variables, a filled container and a removed class': {
    program: `=== app.js
-class Guest { visits = 1; }
class Member {
-  seen = [];
+  seen = ['home'];
}
-const users = {};
+const users = new Map();
-let hits = 0;
+let total = 0;
-const LIMITS = { a: 1 };
+const LIMITS = [1];
const held = [];
-export function seed() { users.a = 1; hits += 2; held.push(new Member(), new Guest()); held[0].seen.push('x'); }
+export function seed() { users.set('a', 1); total += 2; held.push(new Member()); held[0].seen.push('x'); }
-export const show = () => hits;
+export const show = () => [[...users], total, held[0].seen, held[1] instanceof Member, LIMITS].join(' ');`,
    renames: { 'app.js#hits': 'app.js#total' },
    answers: {
      'users is now Map': 'new Map(Object.entries(old))',
      'Member.seen': "['home', ...old.seen]",
      'Guest was removed': "'app.js#Member'",
    },
    wrong: [['Member.seen', 'old.sean', /Property 'sean' does not exist/]],
    shows: 'a,1 2 home,x true 1',
  },
  'a renamed class with a renamed field': {
    program: `=== app.js
-class Client { constructor(name) { this.name = name; this.id = 1; } greet() {} }
+class Customer { constructor(title) { this.title = title; this.id = 1; } greet() {} }
let held;
-export const seed = () => void (held = new Client('Ada'));
+export const seed = () => void (held = new Customer('Ada'));
export const show = () => [held.constructor.name, held.title].join();`,
    renames: { 'app.js#Client': 'app.js#Customer', 'app.js#Client.name': 'app.js#Customer.title' },
    shows: 'Customer,Ada',
  },
  'a file that moved and changed, behind a new barrel': {
    program: `=== app.js
-export { seed, show } from './store.js';
+export { seed, show } from './data/index.js';
+import './data/users.js';
=== data/index.js
+export * from './users.js';
=== store.js
-const users = [];
-export const seed = () => void users.push('a');
-export const show = () => users.join();
=== data/users.js
+const users = new Set();
+export const seed = () => void users.add('a');
+export const show = () => [...users].join() + users.size;`,
    renames: { 'store.js': 'data/users.js' },
    answers: { 'users is now Set': 'new Set(old)' },
    shows: 'a1',
  },
  'a type of stored data that gains a required property': {
    program: `=== app.ts
import type { User } from './types.js';
const users = new Map<string, User>();
export const seed = () => void users.set('a', JSON.parse('{ "id": 1, "name": "Ada" }'));
export const show = () => JSON.stringify(users.get('a'));
=== types.ts
export interface User {
  id: number;
  name: string;
+  role: 'admin' | 'member';
+  note?: string;
}`,
    answers: { 'User.role': "old.id === 1 ? 'admin' : 'member'" },
    wrong: [['User.role', "'root'", /not assignable/]],
    shows: '{"id":1,"name":"Ada","role":"admin"}',
  },
  'a stored type whose objects a field holds, with a renamed property': {
    program: `=== app.ts
-type Line = { sku: string; qty: number };
+type Line = { sku: string; quantity: number; price: number };
class Cart { lines: Line[] = []; }
const cart = new Cart();
export const seed = () => void cart.lines.push(JSON.parse('{ "sku": "a", "qty": 2 }'));
export const show = () => JSON.stringify(Object.entries(cart.lines[0]).sort());`,
    renames: { 'app.ts#Line.qty': 'app.ts#Line.quantity' },
    answers: { 'Line.price': 'old.qty * 5' },
    shows: '[["price",10],["quantity",2],["sku","a"]]',
  },
  'a factory and its type, which get one hole between them': {
    program: `=== app.ts
-interface Job { id: number; name: string }
+interface Job { id: number; name: string; owner: string }
-function job(id: number, name: string): Job { return { id, name }; }
+function job(id: number, name: string, owner: string): Job { return { id, name, owner }; }
const jobs: Job[] = [];
-export const seed = () => void jobs.push(job(1, 'a'));
+export const seed = () => void jobs.push(job(1, 'a', 'b'));
export const show = () => JSON.stringify(jobs);`,
    answers: { 'job.owner': 'old.name.toUpperCase()' },
    wrong: [['job.owner', 'old.id', /'number' is not assignable to type 'string'/]],
    shows: '[{"id":1,"name":"a","owner":"A"}]',
  },
  'names with quotes, line breaks and the end of a comment': {
    program: String.raw`=== it*/app.js
class Odd {
-  constructor() { this.id = 1; }
+  constructor(value) { this.id = 1; this["it's */ \\ \n\u2028 ${'${x}'}"] = value; }
}
let held;
-export const seed = () => void (held = new Odd());
+export const seed = () => void (held = new Odd(1));
export const show = () => JSON.stringify(Object.entries(held).map(([key, value]) => [escape(key), value]));`,
    answers: { 'Odd.it': '7' },
    shows: JSON.stringify([
      ['id', 1],
      [escape("it's */ \\ \n\u2028 ${x}"), 7],
    ]),
  },
};

export const HARMLESS = `=== app.js
class Counter {
  count = 0;
+  history = [];
}
const counter = new Counter();
export const seed = () => void (counter.count += 1);
export const show = () => JSON.stringify(counter);`;
