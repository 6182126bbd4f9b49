// Records how to undo each change that a commit makes, and the actions that wait until the commit is certain.

/** The undo log of one attempt to commit. Changes are undone in reverse order. */
export class Journal {
  #undo: (() => void)[] = [];
  #final: (() => void)[] = [];
  #open = true;

  onUndo(action: () => void): void {
    if (this.#open) this.#undo.push(action);
  }

  set<T extends object, K extends keyof T>(object: T, key: K, value: T[K]): void {
    const before = object[key];
    this.onUndo(() => (object[key] = before));
    object[key] = value;
  }

  define(object: object, key: PropertyKey, descriptor: PropertyDescriptor): void {
    const before = Reflect.getOwnPropertyDescriptor(object, key);
    this.onUndo(() => (before ? Reflect.defineProperty(object, key, before) : Reflect.deleteProperty(object, key)));
    Reflect.defineProperty(object, key, { configurable: true, ...descriptor });
  }

  /** Sets an entry of a WeakMap. Undefined stands for no entry. */
  put<K extends object, V>(map: WeakMap<K, V | undefined>, key: K, value: V | undefined): void {
    const before = map.get(key);
    this.onUndo(() => map.set(key, before));
    map.set(key, value);
  }

  add<T>(set: Set<T>, item: T): void {
    if (!set.has(item)) this.onUndo(() => set.delete(item));
    set.add(item);
  }

  /** Defers an action that cannot be undone until the update is certain. The action must not throw. */
  atEnd(action: () => void): void {
    this.#final.push(action);
    this.onUndo(() => this.#final.pop());
  }

  mark(): number {
    return this.#undo.length;
  }

  undoTo(mark: number): void {
    const actions = this.#undo.splice(mark).reverse();
    const errors: unknown[] = [];
    for (const action of actions) {
      try {
        action();
      } catch (error) {
        errors.push(error);
      }
    }
    this.#undo.length = mark;
    if (errors.length > 0) throw errors[0];
  }

  finish(): void {
    this.#open = false;
    this.#undo = [];
    for (const action of this.#final.splice(0)) action();
  }
}
