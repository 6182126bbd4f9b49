// A stamp is a private field that can be put on any object. The program cannot see it, and it costs far less than a
// WeakMap.
import { runInThisContext } from 'node:vm';

export interface PrivateStamp<T = unknown> {
  has(object: object): boolean;
  get(object: object): T;
  set(object: object, value: T): void;
}

let count = 0;

/** Each stamp is compiled by itself, so that V8 specialises it for the objects that it meets. */
export function newStamp<T>(): PrivateStamp<T> {
  return runInThisContext(`(class Stamp${count++} extends class extends null { constructor(object) { return object; } } {
    #value;
    static has(object) { return #value in object; }
    static get(object) { return object.#value; }
    static set(object, value) { (#value in object ? object : new this(object)).#value = value; }
  })`);
}
