// The live program's part in `--shadow`: takes one snapshot, then records each request, never waiting for the shadow.
import { AsyncLocalStorage } from 'node:async_hooks';
import cluster from 'node:cluster';
import { writeFile } from 'node:fs/promises';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { HandoverHost } from '../handover/host.js';
import { templateOf } from '../handover/relaunch.js';
import { Traffic } from '../handover/traffic.js';
import type { Client } from '../host/control/control.js';
import { momentToPause } from '../host/control/pause.js';
import { openListeners } from '../host/listeners.js';
import { Outbox } from '../host/observe/outbox.js';
import { attach, unseen } from '../intercept/attach.js';
import { observe, type InterceptedOutcome, type Proceed } from '../intercept/outcomes.js';
import type { Finding } from '../model/findings/finding.js';
import type { InterceptedCall } from '../model/plugin.js';
import type { RecordedEvent, RecordRequest } from '../model/shadow.js';
import { lazy } from '../runtime/core/lazy.js';
import { capture, findAnchorsInSlices } from '../snapshot/write/capture.js';
import { encoded, inContext, isLocal, keyOf, RECORDED, watchReply } from './calls.js';

/** Reports each part of a body as it arrives, without consuming it. */
function watchBody(message: IncomingMessage, onPart: (part: Buffer | null) => void): void {
  const { push } = message;
  message.push = (part, encoding) => (onPart(part), push.call(message, part, encoding));
}

class RequestRecorder {
  readonly context = new AsyncLocalStorage<number>();
  readonly outbox: Outbox<RecordedEvent>;
  isCut = false;
  #count = 0;

  constructor(client: Client) {
    this.outbox = new Outbox(client);
  }

  /** Once an event is dropped the recording ends, because nothing after a gap could be replayed. */
  #note(event: RecordedEvent, bytes = 0): void {
    this.isCut ||= !this.outbox.add(event, bytes + 200);
  }

  #serve({ args, receiver }: InterceptedCall, proceed: Proceed): unknown {
    const [message, response] = args as [IncomingMessage, ServerResponse];
    const id = ++this.#count;
    const { method = '', url = '', httpVersion: version, rawHeaders: headers, socket } = message;
    const listener = openListeners().findIndex(([each]) => each === receiver);
    this.#note(
      {
        id,
        type: 'request',
        request: {
          method,
          url,
          version,
          headers,
          listener,
          address: socket.remoteAddress,
          isEncrypted: 'encrypted' in socket,
        },
      },
      1000,
    );
    watchBody(message, (part) => this.#note({ id, type: 'body', bytes: part?.toString('base64') }, part?.length));
    watchReply(response, (reply) => this.#note({ id, type: 'reply', reply }, reply.body.length));
    response.once('close', () => response.writableEnded || this.#note({ id, type: 'reply' }));
    return this.context.run(id, () => (inContext(message, this.context), proceed()));
  }

  /** Records the response to an outgoing request, once its body is complete. */
  #noteResponse(value: any, tell: (outcome: InterceptedOutcome) => void): void {
    const parts: Buffer[] = [];
    const whole = (status: number, headers: string[], body: Buffer): void =>
      tell({ values: [{ status, headers, body }] });
    if ('rawHeaders' in value)
      watchBody(value, (part) =>
        part ? parts.push(part) : whole(value.statusCode, value.rawHeaders, Buffer.concat(parts)),
      );
    else
      (value as Response)
        .clone()
        .arrayBuffer()
        .then(
          (body) => whole(value.status, [...value.headers].flat(), Buffer.from(body)),
          (error) => tell({ error }),
        );
  }

  onCall = (call: InterceptedCall, proceed: Proceed): unknown => {
    if (call.name === 'http.serve') return this.isCut ? proceed() : this.#serve(call, proceed);
    const id = this.context.getStore();
    const { family, name, args } = call;
    if (id === undefined || this.isCut || isLocal(call)) return proceed();
    let isLate = false;
    const tell = (given: InterceptedOutcome, [key, outcome] = [keyOf(call), encoded(given)]): void =>
      void (outcome && this.#note({ id, type: 'outcome', key, outcome, isLate }, outcome.length));
    const fire = function (this: unknown, ...values: unknown[]): unknown {
      return (unseen(() => tell({ values: [] })), args[0].apply(this, values));
    };
    const givesResponse = family === 'fetch' || family === 'http';
    const result =
      name === 'setTimeout' && typeof args[0] === 'function'
        ? proceed([fire, ...args.slice(1)])
        : observe(call, proceed, (outcome) =>
            givesResponse && 'values' in outcome ? this.#noteResponse(outcome.values[0], tell) : tell(outcome),
          );
    isLate = true;
    return result;
  };
}

function objectionsTo({ thread }: HandoverHost): Finding[] {
  const { files } = thread.describe();
  const addon = files.find(({ format }) => format === 'addon');
  const reason =
    cluster.isWorker || thread.workerTree.children.size > 0
      ? 'has workers, whose data it could not copy'
      : addon && `has loaded the addon ${addon.name}, whose effects it could not contain`;
  const hint = 'update without `--shadow`, after `moult rehearse`';
  return reason
    ? [
        {
          code: 'shadow-failed',
          severity: 'error',
          file: thread.record.entry,
          line: 1,
          message: `there can be no shadow, because the program ${reason}`,
          hint,
        },
      ]
    : [];
}

/** Holds new requests until none is in flight, or for `maxHold`, so that the snapshot is between two of them. */
async function atRest<T>(maxHold: number, action: () => T): Promise<T> {
  const traffic = new Traffic(openListeners().map(([listener]) => listener));
  traffic.hold();
  try {
    await momentToPause();
    for (const end = performance.now() + maxHold; traffic.inFlight() > 0 && performance.now() < end;)
      await momentToPause();
    return action();
  } finally {
    traffic.release();
  }
}

export async function record(
  host: HandoverHost,
  { file, functions, maxHold }: RecordRequest,
  client: Client,
): Promise<void> {
  const { thread, launchInfo } = host;
  const recorder = new RequestRecorder(client);
  const objections = objectionsTo(host);
  const { dir, files, conditions, checksContracts, typed, migrated } = thread.describe();
  const template = templateOf(host, { dir, files, conditions, checksContracts, typed, migrated }, thread.folders());
  const launch = {
    node: process.execPath,
    args: [...launchInfo.execArgv, '--', ...launchInfo.argv],
    cwd: process.cwd(),
    env: launchInfo.env,
  };
  if (objections.length > 0) return client.send({ type: 'recording', launch, template, findings: objections });
  lazy.active?.settle();
  await findAnchorsInSlices();
  const { bytes, findings, detach } = await atRest(maxHold, () => {
    const { parts, manifest } = capture();
    return {
      bytes: Buffer.concat(parts),
      findings: manifest.findings,
      detach: attach({ calls: [...RECORDED, ...functions], onCall: recorder.onCall }),
    };
  });
  try {
    await writeFile(file, bytes, { mode: 0o600 });
    client.send({ type: 'recording', launch, template, findings });
    await recorder.outbox.run((events) => client.send({ type: 'happenings', events, isCut: recorder.isCut }));
  } finally {
    detach();
    recorder.context.disable();
  }
}
