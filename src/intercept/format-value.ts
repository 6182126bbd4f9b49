// Formats a value in one line for a trace, with secrets masked, and without running any of the program's code.
import { types } from 'node:util';
import { isObject, ownValue } from '../runtime/core/values.js';

const MAX_DEPTH = 3;
const MAX_ITEMS = 12;
const MAX_TEXT = 200;
const MASK = '***';
const SECRET = /auth|cookie|token|secret|passw|credential|session|signature|(?:api|access|private)[-_]?key|^key$/i;

export const maskedHeader = (name: string, value: unknown): unknown =>
  value !== undefined && SECRET.test(name) ? MASK : value;

/** Masks secrets in a text: a URL's credentials, and the headers, parameters and JSON members that `SECRET` matches. */
export function maskedText(text: string): string {
  return text
    .replace(/^([\w-]+): .*/gm, (line, name) => (SECRET.test(name) ? `${name}: ${MASK}` : line))
    .replace(/"([\w-]+)"\s*:\s*(?:"(?:[^"\\]|\\.)*"?|[\d.]+)/g, (all, name) =>
      SECRET.test(name) ? `"${name}":"${MASK}"` : all,
    )
    .replace(/(:\/\/)[^/\s@]*@/g, `$1${MASK}@`)
    .replace(/(^|[?&\s])([\w-]+)=[^&\s]*/g, (all, before, name) =>
      SECRET.test(name) ? `${before}${name}=${MASK}` : all,
    );
}

const classNameOf = (value: object): string =>
  String(ownValue(Object(ownValue(Reflect.getPrototypeOf(value) ?? {}, 'constructor')), 'name') ?? '');

/** The few fields worth showing of a request, a response or a URL. */
function gistOf(value: any): object | string | undefined {
  const { IncomingMessage, OutgoingMessage } = process.getBuiltinModule('node:http');
  if (value instanceof IncomingMessage)
    return value.method
      ? { method: value.method, url: value.url, headers: value.headers }
      : { status: value.statusCode, headers: value.headers };
  if (value instanceof OutgoingMessage)
    return { status: Reflect.get(value, 'statusCode'), headers: value.getHeaders() };
  if (value instanceof URL) return value.href;
  // The name is checked first, because reading one of these globals would make Node load all of fetch.
  const name = classNameOf(value);
  if (!/^(?:Headers|Request|Response)$/.test(name) || !(value instanceof Reflect.get(globalThis, name)))
    return undefined;
  return name === 'Headers'
    ? Object.fromEntries(value)
    : {
        [name === 'Request' ? 'method' : 'status']: value.method ?? value.status,
        url: value.url,
        headers: value.headers,
      };
}

export class ValueFormatter {
  constructor(private readonly showsSecrets: boolean) {}

  #text(text: string, length = text.length): string {
    const start = this.showsSecrets
      ? text.slice(0, MAX_TEXT)
      : maskedText(text.slice(0, MAX_TEXT * 4)).slice(0, MAX_TEXT);
    return JSON.stringify(start) + (length > MAX_TEXT ? `…(${length})` : '');
  }

  #list(items: string[], count: number): string {
    return [...items, ...(count > items.length ? [`…${count - items.length} more`] : [])].join(', ');
  }

  /** Headers also come as a flat list of names and values, or as pairs. */
  #items(list: unknown[], depth: number): string {
    const first = Array.from({ length: Math.min(list.length, MAX_ITEMS) }, (_, index) => ownValue(list, index));
    const isSecret = (before: unknown): boolean =>
      !this.showsSecrets && typeof before === 'string' && /^[\w-]+$/.test(before) && SECRET.test(before);
    return `[${this.#list(
      first.map((item, i) => (isSecret(first[i - 1]) ? MASK : this.show(item, depth))),
      list.length,
    )}]`;
  }

  #properties(value: object, depth: number): string {
    const keys = Object.keys(value);
    const one = (key: string): string =>
      `${key}: ${!this.showsSecrets && SECRET.test(key) ? MASK : this.show(ownValue(value, key), depth)}`;
    return `{ ${this.#list(keys.slice(0, MAX_ITEMS).map(one), keys.length)} }`;
  }

  show(value: unknown, depth = 0): string {
    if (typeof value === 'string') return this.#text(value);
    if (!isObject(value)) return typeof value === 'bigint' ? `${value}n` : String(value);
    if (types.isProxy(value) || typeof value === 'function') return types.isProxy(value) ? '[Proxy]' : '[Function]';
    if (Buffer.isBuffer(value)) return `Buffer ${this.#text(value.toString('utf8', 0, MAX_TEXT * 4), value.length)}`;
    if (types.isNativeError(value))
      return `${classNameOf(value)}: ${this.#text(String(ownValue(value, 'message') ?? ''))}`;
    if (types.isDate(value)) return String(Date.prototype.toJSON.call(value));
    const name = classNameOf(value);
    if (depth >= MAX_DEPTH || ArrayBuffer.isView(value) || types.isPromise(value)) return `[${name || 'Object'}]`;
    if (Array.isArray(value)) return this.#items(value, depth + 1);
    if (types.isMap(value) || types.isSet(value)) return `${name}(${value.size})`;
    const gist = gistOf(value);
    if (gist !== undefined) return this.show(gist, depth);
    return ownValue(value, '_events')
      ? `[${name}]`
      : `${name === 'Object' || !name ? '' : `${name} `}${this.#properties(value, depth + 1)}`;
  }
}
