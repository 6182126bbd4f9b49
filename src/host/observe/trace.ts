// The program's part in `moult trace`.
import { attach } from '../../intercept/attach.js';
import { ValueFormatter } from '../../intercept/format-value.js';
import { unmatched } from '../../intercept/functions.js';
import { observe, type Proceed } from '../../intercept/outcomes.js';
import type { InterceptedCall, TracedCall, TraceRequest } from '../../model/plugin.js';
import type { Client } from '../control/control.js';
import { Outbox } from './outbox.js';

/** The arguments worth showing. For a spawn, that leaves out the child's environment, which Node has filled in. */
function argumentsOf({ name, args }: InterceptedCall): unknown[] {
  if (name === 'child_process.spawn') return [args[0].args];
  return name === 'http.serve' ? args.slice(0, 1) : name === 'net.connect' ? args.flat().slice(0, 1) : args;
}

export async function trace(
  { calls, showSecrets }: TraceRequest,
  client: Client,
  version: () => number,
): Promise<void> {
  const outbox = new Outbox<TracedCall>(client);
  const formatter = new ValueFormatter(showSecrets);
  const show = (value: unknown): string => {
    try {
      return formatter.show(value);
    } catch {
      return '[unreadable]';
    }
  };
  let dropped = 0;
  function onCall(call: InterceptedCall, proceed: Proceed): unknown {
    const known = { time: Date.now(), name: call.name, args: argumentsOf(call).map(show), version: version() };
    const started = performance.now();
    return observe(call, proceed, (outcome) => {
      const ending = 'error' in outcome ? { error: show(outcome.error) } : { result: show(outcome.values[0]) };
      if (!outbox.add({ ...known, ...ending, ms: performance.now() - started }, 500)) dropped += 1;
    });
  }
  const detach = attach({ calls, onCall });
  try {
    client.send({ type: 'calls', calls: [], dropped, unmatched: unmatched(calls) });
    await outbox.run((items) => client.send({ type: 'calls', calls: items, dropped }));
  } finally {
    detach();
  }
}
