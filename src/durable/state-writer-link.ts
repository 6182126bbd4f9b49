// The program's end of the wire to its scribe.
import { CHECK_CONTRACTS, checksContracts } from '../model/contracts.js';
import { spawn } from 'node:child_process';
import type { Socket } from 'node:net';
import { handleOf } from '../handover/handles.js';
import { Wire } from '../ipc/blocking-wire.js';
import { providePackages } from '../host/own-build.js';
import { moultHome } from '../store/home.js';
import { tracer } from '../runtime/record/tracer.js';
import { type FromStateWriter, STATE_WRITER_FD, type ToStateWriter } from '../model/durable.js';
import { entryPath } from '../ipc/entries.js';

const SCRIPT = entryPath('durable/state-writer');
/** How long the disk may take. */
const PATIENCE_MS = 120_000;

export interface StateWriterLink {
  wire: Wire<FromStateWriter, ToStateWriter>;
  process: object;
  close(): void;
}

/** A scribe that `isWarm` gets ready to plan before it is asked to. */
export function startStateWriter(file: string, isWarm = false): StateWriterLink {
  const env = { MOULT_HOME: moultHome(), [CHECK_CONTRACTS]: checksContracts() && '1' };
  const stdio = ['ignore', 'ignore', 'inherit', 'pipe'] as const;
  tracer.untraced(() => providePackages('libsql'));
  const child = tracer.untraced(() =>
    spawn(process.execPath, [SCRIPT, file, isWarm ? 'warm' : ''], { env, cwd: '/', stdio: [...stdio] }),
  );
  const socket = child.on('error', () => {}).stdio[STATE_WRITER_FD] as Socket;
  const handle = handleOf(socket)!;
  handle.readStop();
  // Node would read it to its end when the process exits.
  child.stdio[STATE_WRITER_FD] = null;
  child.unref();
  socket.unref();
  return {
    wire: Object.assign(new Wire<FromStateWriter, ToStateWriter>(handle.fd), { patienceMs: PATIENCE_MS }),
    process: child,
    close: () => socket.destroy(),
  };
}
