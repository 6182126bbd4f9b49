// The helper process that reads and writes a program's state file, so that SQLite, the parser and the waits for the
// disk stay out of the program. When the program ends, it finishes any checkpoint that it has received whole, and
// exits.
import { WireError } from '../ipc/blocking-wire.js';
import { wireToParent } from '../ipc/helper-link.js';
import { type FromStateWriter, StateError, type ToStateWriter } from '../model/durable.js';
import { StateFile } from './state-file.js';

const PART_BYTES = 8 << 20;

const wire = wireToParent<ToStateWriter, FromStateWriter>();
const file = new StateFile(process.argv[2]);

async function open(request: Extract<ToStateWriter, { type: 'open' }>): Promise<void> {
  file.lock();
  const stored = file.read(true);
  if (!stored) return wire.send({ type: 'empty' });
  const { planResumption } = await import('./planning.js');
  const { head, parts } = stored;
  const { restore, findings } = planResumption(file.path, head.program, request);
  const bytes = parts.reduce((sum, { length }) => sum + length, 0);
  wire.send({ type: 'opened', head, bytes, restore, findings }, restore ? parts : []);
}

function save({ head, bytes, isAskedFor }: Extract<ToStateWriter, { type: 'save' }>): void {
  const parts = Array.from({ length: Math.ceil(bytes / PART_BYTES) }, (_, i) =>
    Buffer.allocUnsafeSlow(Math.min(PART_BYTES, bytes - i * PART_BYTES)),
  );
  for (const part of parts) wire.read(part);
  file.write(head, parts, isAskedFor);
  wire.send({ type: 'saved' });
}

// A terminal or a service manager signals every process of a service. The program's last checkpoint comes after that,
// so this process has to survive the signal.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT', 'SIGUSR2'] as const) process.on(signal, () => {});
if (process.argv[3] === 'warm') await import('./planning.js');

for (;;) {
  try {
    const request = wire.receive();
    if (request.type === 'open') await open(request);
    else save(request);
  } catch (error) {
    if (error instanceof WireError) process.exit(0);
    if (!(error instanceof StateError)) throw error;
    wire.send({ type: 'failed', code: error.code, message: error.message, hint: error.hint });
  }
}
