// Feeds a shadow the live requests and the outcomes of their calls, in the order in which the live program had them.
import { AsyncLocalStorage } from 'node:async_hooks';
import { IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { openListeners } from '../host/listeners.js';
import { attach } from '../intercept/attach.js';
import { answer, type Proceed } from '../intercept/outcomes.js';
import type { InterceptedCall } from '../model/plugin.js';
import type { FromShadow, RecordedEvent, HttpRequest } from '../model/shadow.js';
import { inContext, RECORDED, watchReply } from './calls.js';
import { deadEnd, RequestReplay } from './replay.js';

/** How long the shadow may take to get to a call whose outcome is due. */
const CATCH_UP_MS = 20;
/** How many requests stay known after their reply, since work that a request has started may outlast it. */
const MAX_REMEMBERED = 10_000;

function messageOf({ method, url, version, headers, address, isEncrypted }: HttpRequest): IncomingMessage {
  const socket = Object.assign(deadEnd(), { remoteAddress: address }, isEncrypted && { encrypted: true });
  const [httpVersionMajor, httpVersionMinor] = version.split('.').map(Number);
  const message = Object.assign(new IncomingMessage(socket as unknown as Socket), {
    method,
    url,
    httpVersion: version,
    httpVersionMajor,
    httpVersionMinor,
  });
  Reflect.get(message, '_addHeaderLines').call(message, headers, headers.length);
  return message;
}

/** A request that the shadow's server has been given. */
interface ServedRequest {
  message: IncomingMessage;
  response: ServerResponse;
}

export class Feeder {
  readonly context = new AsyncLocalStorage<RequestReplay>();
  readonly #requests = new Map<number, { replay: RequestReplay; served?: ServedRequest }>();

  constructor(
    functions: string[],
    private readonly send: (message: FromShadow) => void,
  ) {
    attach({ calls: [...RECORDED, ...functions], onCall: this.#onCall });
  }

  /**
   * Replays a request's calls. Outside a request, a `--shadow-record` function does nothing, and other calls proceed.
   */
  readonly #onCall = (call: InterceptedCall, proceed: Proceed): unknown => {
    const replay = call.name === 'http.serve' ? undefined : this.context.getStore();
    return replay
      ? replay.onCall(call, proceed)
      : call.family === 'function'
        ? answer(call, () => ({ values: [] }))
        : proceed();
  };

  #serve(replay: RequestReplay, request: HttpRequest): ServedRequest {
    const { id } = replay;
    const message = messageOf(request);
    const response = new ServerResponse(message);

    response.assignSocket(message.socket);
    watchReply(response, (reply) => this.send({ type: 'reply', id, reply, unreplayed: replay.unreplayed }));
    response.once('finish', () => (message.resume(), message.socket.destroy()));
    const serve = (): unknown => (
      inContext(message, this.context),
      openListeners()[request.listener]?.[0].emit('request', message, response)
    );
    // Outside any promise, so that an error in a handler is an uncaught exception, as in the live program.
    this.context.run(replay, () => process.nextTick(serve));
    return { message, response };
  }

  async #play(event: RecordedEvent): Promise<void> {
    const entry = this.#requests.get(event.id);
    if (entry && event.type === 'request') entry.served = this.#serve(entry.replay, event.request);
    if (!entry?.served) return;
    const { replay } = entry;
    const { message, response } = entry.served;
    if (event.type === 'body') {
      message.complete = event.bytes === undefined;
      message.push(event.bytes === undefined ? null : Buffer.from(event.bytes, 'base64'));
    }
    if (event.type === 'outcome') {
      for (let waited = 0; !replay.isAwaited(event.key) && !response.writableEnded && waited < CATCH_UP_MS; waited += 1)
        await sleep(1);
      replay.give(event.key, event.outcome);
    }
    if (event.type === 'reply' && !event.reply) message.socket.destroy();
    if (event.type === 'reply') await this.#finish(event.id, replay, response);
    else await nextTurn();
  }

  async #finish(id: number, replay: RequestReplay, response: ServerResponse): Promise<void> {
    replay.end();
    for (let waited = 0; !response.writableEnded && !response.destroyed && waited < CATCH_UP_MS; waited += 1)
      await sleep(1);
    this.#requests.delete(id - MAX_REMEMBERED);
  }

  /**
   * A batch holds whole turns of the event loop. So the results of synchronous calls can all be handed out first,
   * before the turns that ask for them are replayed.
   */
  async feed(events: RecordedEvent[]): Promise<void> {
    const isAtOnce = (each: RecordedEvent): boolean => each.type === 'outcome' && !each.isLate;
    for (const each of events) {
      if (each.type === 'request') this.#requests.set(each.id, { replay: new RequestReplay(each.id) });
      if (each.type === 'outcome' && isAtOnce(each)) this.#requests.get(each.id)?.replay.give(each.key, each.outcome);
    }
    for (const each of events) if (!isAtOnce(each)) await this.#play(each);
  }
}
