// Starts the helper process in state-writer.ts, and gives the program a blocking connection to it.
import type { Wire } from '../ipc/blocking-wire.js';
import { wireTo } from '../ipc/helper-link.js';
import { startHelper } from '../ipc/launch.js';
import { CHECK_CONTRACTS, checksContracts } from '../model/contracts.js';
import type { FromStateWriter, ToStateWriter } from '../model/durable.js';
import { tracer } from '../runtime/record/tracer.js';

/** How long the disk may take. */
const PATIENCE_MS = 120_000;

export interface StateWriterLink {
  wire: Wire<FromStateWriter, ToStateWriter>;
  close(): void;
}

/** With `isWarm`, the state writer loads the planner at once, so that a standby takes over sooner. */
export function startStateWriter(file: string, isWarm = false): StateWriterLink {
  const child = tracer.untraced(() =>
    startHelper('durable/state-writer', {
      args: [file, isWarm ? 'warm' : ''],
      variables: { [CHECK_CONTRACTS]: checksContracts() && '1' },
      needsPackage: 'libsql',
    }),
  );
  child.unref();
  const link = wireTo<FromStateWriter, ToStateWriter>(child);
  link.wire.patienceMs = PATIENCE_MS;
  return link;
}
