// Compares a shadow's reply with the live one, apart from the differences that the user has declared.
import { brotliDecompressSync, unzipSync } from 'node:zlib';
import { matches } from '../base/patterns.js';
import { maskedHeader, maskedText } from '../intercept/format-value.js';
import type { HttpReply, HttpRequest } from '../model/shadow.js';

/** Headers that are not compared. They depend on the connection or the time, and the last two on the body. */
const INCIDENTAL = ['date', 'connection', 'keep-alive', 'transfer-encoding', 'content-length', 'etag'];
const MAX_SHOWN = 120;
const MAX_INFLATED = 64 << 20;

function shown(value: unknown): string {
  if (value === undefined) return 'nothing';
  // Secrets are masked before quoting, since the patterns would not match the escaped text.
  const start = typeof value === 'string' ? JSON.stringify(maskedText(value.slice(0, 4 * MAX_SHOWN))) : undefined;
  return (start ?? maskedText(JSON.stringify(value).slice(0, 4 * MAX_SHOWN))).slice(0, MAX_SHOWN);
}

function headersOf({ head }: HttpReply): Map<string, string> {
  const headers = new Map<string, string>();
  for (const [, name, value] of head.matchAll(/^([\w-]+): (.*)/gm))
    headers.set(name.toLowerCase(), [headers.get(name.toLowerCase()) ?? [], value].flat().join(', '));
  return headers;
}

function bodyOf(reply: HttpReply): unknown {
  let text = '';
  try {
    const bytes = Buffer.from(reply.body, 'base64');
    const encoding = headersOf(reply).get('content-encoding');
    text = String(
      encoding
        ? (encoding === 'br' ? brotliDecompressSync : unzipSync)(bytes, { maxOutputLength: MAX_INFLATED })
        : bytes,
    );
    return /^\s*[[{]/.test(text) ? JSON.parse(text) : text;
  } catch {
    return text || reply.digest;
  }
}

export class ReplyComparer {
  constructor(private readonly declared: string[]) {}

  #isDeclared(kind: string, name: string): boolean {
    return this.declared.some(
      (each) =>
        each.startsWith(`${kind}:`) && matches(kind === 'header' ? each.toLowerCase() : each, `${kind}:${name}`),
    );
  }

  isExempt({ method, url }: HttpRequest): boolean {
    const path = url.split('?')[0];
    return this.declared.some((each) => matches(each, path) || matches(each, `${method} ${path}`));
  }

  #inBodies(live: any, shadow: any, path: string[]): string | undefined {
    if (live === shadow || this.#isDeclared('json', path.join('.'))) return undefined;
    if (Object(live) !== live || Object(shadow) !== shadow || Array.isArray(live) !== Array.isArray(shadow)) {
      const [name = ''] = path.slice(-1);
      const from =
        typeof live === 'string' && typeof shadow === 'string'
          ? Math.max(0, [...live].findIndex((char, i) => char !== shadow[i]) - MAX_SHOWN / 2)
          : 0;
      const [a, b] = [live, shadow].map((each) => shown(maskedHeader(name, from > 0 ? each.slice(from) : each)));
      return `${path.length > 0 ? `\`json:${path.join('.')}\`` : 'the body'} is ${b}, and was ${a}`;
    }
    for (const key of new Set([...Object.keys(live), ...Object.keys(shadow)])) {
      const difference = this.#inBodies(live[key], shadow[key], [...path, key]);
      if (difference) return difference;
    }
    return undefined;
  }

  /** Describes the first difference, if there is any. */
  differenceOf(live: HttpReply, shadow: HttpReply): string | undefined {
    const statuses = [live, shadow].map(({ head }) => head.split(' ')[1]);
    const [before, after] = [live, shadow].map(headersOf);
    if (statuses[0] !== statuses[1]) return `the status is ${statuses[1]}, and was ${statuses[0]}`;
    const isCompared = (name: string): boolean => !INCIDENTAL.includes(name) && !this.#isDeclared('header', name);
    const name = [...before.keys(), ...after.keys()].find(
      (each) => isCompared(each) && before.get(each) !== after.get(each),
    );
    if (name)
      return `\`header:${name}\` is ${shown(after.has(name) ? maskedHeader(name, after.get(name)) : undefined)}, and was ${shown(before.has(name) ? maskedHeader(name, before.get(name)) : undefined)}`;
    if (live.digest === shadow.digest) return undefined;
    return live.body === shadow.body
      ? 'the body differs past its first 4 MiB'
      : this.#inBodies(bodyOf(live), bodyOf(shadow), []);
  }
}

export function requestText({ method, url, headers }: HttpRequest, body: Buffer): string {
  const lines = headers.flatMap((name, i) => (i % 2 === 0 ? `${name}: ${maskedHeader(name, headers[i + 1])}` : []));
  return `${method} ${maskedText(url)} (${[...lines, ...(body.length > 0 ? [`body ${shown(String(body))}`] : [])].join('; ')})`;
}
