// Pairs each reply of the live program with its shadow's, and reports the differences as findings.
import type { Finding } from '../model/findings/finding.js';
import type { FindingCode } from '../model/findings/table.js';
import type { FromShadow, RecordedEvent, HttpReply, HttpRequest } from '../model/shadow.js';
import { type ReplyComparer, requestText } from './compare.js';

const MAX_FINDINGS = 5;
const MAX_BODY = 200;
const MAX_CLOSED = 1000;

interface ReplyPair {
  request: HttpRequest;
  body: Buffer;
  live?: HttpReply;
  shadow?: Extract<FromShadow, { type: 'reply' }>;
}

export class ReplyPairs {
  readonly findings: Finding[] = [];
  compared = 0;
  readonly #open = new Map<number, ReplyPair>();
  /** Requests that have been compared. They are kept because work that a request started may still crash the shadow. */
  readonly #closed = new Map<number, ReplyPair>();

  constructor(
    private readonly entry: string,
    private readonly comparison: ReplyComparer,
  ) {}

  report(code: FindingCode, message: string, hint: string, severity: Finding['severity'] = 'error'): void {
    if (this.findings.length < MAX_FINDINGS)
      this.findings.push({ code, severity, file: this.entry, line: 1, message, hint });
  }

  /** The ids of the requests that only the live program has answered. */
  get unanswered(): number[] {
    return [...this.#open].flatMap(([id, { live }]) => (live ? id : []));
  }

  textOf(id: number | undefined): string | undefined {
    const pair = id === undefined ? undefined : (this.#open.get(id) ?? this.#closed.get(id));
    return pair && requestText(pair.request, pair.body);
  }

  #compare(id: number): void {
    const pair = this.#open.get(id);
    if (!pair?.live || !pair.shadow) return;
    const { request, body, live, shadow } = pair;
    const difference = this.comparison.isExempt(request) ? undefined : this.comparison.differenceOf(live, shadow.reply);
    const why =
      shadow.unreplayed.length > 0 ? `; there was no record for its ${[...new Set(shadow.unreplayed)].join(', ')}` : '';
    if (difference)
      this.report(
        'shadow-differs',
        `in the shadow's reply to ${this.textOf(id)}, ${difference}${why}`,
        'correct it, or declare it with `--shadow-ignore`',
      );
    this.compared += 1;
    this.#closed.set(id, { request, body });
    this.#closed.delete(id - MAX_CLOSED);
    this.#open.delete(id);
  }

  hearLive(event: RecordedEvent): void {
    const { id } = event;
    const pair = this.#open.get(event.id);
    if (event.type === 'request') this.#open.set(id, { request: event.request, body: Buffer.alloc(0) });
    if (event.type === 'body' && pair?.body.length === 0)
      pair.body = Buffer.from(event.bytes ?? '', 'base64').subarray(0, MAX_BODY);
    if (event.type !== 'reply' || !pair) return;
    if (event.reply) pair.live = event.reply;
    else this.#open.delete(id);
    this.#compare(id);
  }

  hearShadow(message: Extract<FromShadow, { type: 'reply' }>): void {
    Object.assign(this.#open.get(message.id) ?? {}, { shadow: message });
    this.#compare(message.id);
  }
}
