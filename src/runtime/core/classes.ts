// Keeps a `LiveClass` for each time that a class is evaluated, through which moult reaches the class's private names.
import { types } from 'node:util';
import { type CodeRun, now } from '../record/records.js';
import { permitted } from './evaluation.js';
import type { ScopedEval } from './modules.js';
import type { ScopeObject } from './scope.js';
import { type Constructor, entryIn, type ObjectMap, ownValue } from './values.js';

/** What instrumented code reports when it evaluates a class. */
export interface ClassDefinition {
  site: number;
  value: Constructor;
  outer: ScopeObject | undefined;
  name: string;
  /** Its private names, each with its kind, such as `#count:field`. */
  keys: string[];
  /** The public fields that it declares. */
  fields: string[];
  evaluate: ScopedEval | undefined;
}

/** Reads and writes one `#private` field from outside its class. */
export interface PrivateField {
  has(object: object): boolean;
  get(object: object): unknown;
  set(object: object, value: unknown): void;
}

/** Marks moult's own objects that inherit from a class of the program, so that none is taken for an instance. */
export const SCAFFOLD = Symbol('scaffold');

const fieldNames = new WeakMap<string[], Set<string>>();
const byValue: ObjectMap<LiveClass> = new WeakMap();

/** One evaluation of a class. A class inside a function has one for each call. */
export class LiveClass {
  readonly createdAt = now();
  readonly site: number;
  readonly value: Constructor;
  readonly scope: ScopeObject;
  readonly fields: string[];
  /** A private name of the instances, if any. Testing for it tells whether the constructor has run on an object. */
  readonly brand: string | undefined;
  keys: string[];
  /** The private fields that an update has removed. V8 keeps them on the objects. */
  retired: string[] = [];
  /** Evaluates code inside the class body, where the private names are in scope. */
  evaluate: ScopedEval | undefined;
  run: CodeRun | undefined;

  privateFields = new Map<string, PrivateField>();
  #homes: Record<'instance' | 'static', object> | undefined;

  constructor({ site, value, keys, fields, evaluate }: ClassDefinition, scope: ScopeObject) {
    this.site = site;
    this.value = value;
    this.scope = scope;
    this.keys = keys;
    this.fields = fields;
    this.brand = keys.find((key) => !key.includes(':static-'))?.split(':')[0];
    this.evaluate = evaluate && permitted(evaluate);
  }

  /** A home object for new methods: its prototype is what `super` means in this class. */
  home(level: 'instance' | 'static'): object {
    if (!this.#homes) {
      this.#homes = { instance: { [SCAFFOLD]: true }, static: {} };
      this.followParent();
    }
    return this.#homes[level];
  }

  followParent(): void {
    if (!this.#homes) return;
    Object.setPrototypeOf(this.#homes.instance, Object.getPrototypeOf(this.value.prototype));
    Object.setPrototypeOf(this.#homes.static, Object.getPrototypeOf(this.value));
  }

  /** The names of its private fields, static or not. */
  privateNames(): ReadonlySet<string> {
    const fields = (): string[] => this.keys.filter((key) => key.endsWith('field'));
    return entryIn(fieldNames, this.keys, () => new Set(fields().map((key) => key.slice(0, key.indexOf(':')))));
  }

  privateField(name: string): PrivateField {
    const code = `({has:o=>${name} in o,get:o=>o.${name},set(o,v){o.${name}=v}})`;
    return entryIn(this.privateFields, name, () => this.evaluate!(code) as PrivateField);
  }
}

export function registerClass(liveClass: LiveClass): void {
  byValue.set(liveClass.value, liveClass);
}

export function classOf(value: object): LiveClass | undefined {
  return byValue.get(value);
}

export function classOfPrototype(prototype: object): LiveClass | undefined {
  const found = byValue.get(ownValue(prototype, 'constructor'));
  return found?.value.prototype === prototype ? found : undefined;
}

/** The classes that may have given the object private fields, nearest first. */
export function declarersOf(object: object): LiveClass[] {
  const found: LiveClass[] = [];
  const own = typeof object === 'function' ? byValue.get(object) : undefined;
  if (own?.evaluate) found.push(own);
  for (let link = Reflect.getPrototypeOf(object); mayBeOfClass(link); link = Reflect.getPrototypeOf(link)) {
    const liveClass = classOfPrototype(link);
    if (liveClass?.evaluate) found.push(liveClass);
  }
  return found;
}

/** A fast exit for plain objects, arrays and functions, since start-up asks about every object that it makes. */
function mayBeOfClass(link: object | null): link is object {
  const isBuiltIn = link === Object.prototype || link === Function.prototype || link === Array.prototype;
  return link !== null && !isBuiltIn && !types.isProxy(link);
}
