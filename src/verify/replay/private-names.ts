// In the copy of a module, `#name` becomes an ordinary property, so that inputs can be built and clauses can read it.

/** What the `#` becomes. */
export const PRIVATE = '$private$';

/** The property for a field's key: `$private$count` for `#count of Stack`. Other keys stay as they are. */
export const propertyFor = (name: string): string =>
  name.replace(/^#(.*?)(?: of .*)?$/, (_, plain: string) => PRIVATE + plain);

export function putField(object: object, name: string, value: unknown): void {
  Reflect.defineProperty(object, propertyFor(name), { value, writable: true, enumerable: true, configurable: true });
}
