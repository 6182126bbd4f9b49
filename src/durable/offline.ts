// The program's part in `moult state migrate`: it starts without serving, restores the checkpoint, and saves it again.
import type { DurableHost } from '../handover/host.js';
import type { NewProcessWire } from '../ipc/blocking-wire.js';
import type { StateProblem } from '../model/durable.js';
import type { NewProcessBrief } from '../model/handover.js';
import type { ByteSource } from '../snapshot/format.js';
import { sendCheckpoint } from './checkpoints.js';
import { Resumption } from './resume.js';

/** The share of the work that is done when each phase begins. */
const READING = 0.1;
const CONVERTING = 0.4;
const WRITING = 0.7;
const SLICE_BYTES = 4 << 20;

function counting(source: ByteSource, total: number, wire: NewProcessWire): ByteSource {
  let done = 0;
  let said = 0;
  const read = (into: Uint8Array): void => {
    for (let from = 0; from < into.length; from += SLICE_BYTES) {
      const slice = into.subarray(from, from + SLICE_BYTES);
      source.read(slice);
      if ((done += slice.length) - said < total / 50 && done < total) continue;
      said = done;
      wire.send({
        type: 'progress',
        phase: done < total ? 'reading' : 'converting',
        done: READING + ((CONVERTING - READING) * done) / total,
      });
    }
  };
  return { read };
}

export function migrateOffline(
  host: DurableHost,
  wire: NewProcessWire,
  { policy, dryRun }: Extract<NewProcessBrief, { role: 'offline' }>,
): void {
  const end = (): never => (host.thread.address.remove(), host.launchInfo.exit(0));
  const resumption = new Resumption(host);
  resumption.onProblem = (problem: StateProblem) => (wire.send({ type: 'trouble', trouble: problem }), end());
  resumption.open();
  resumption.whenReady(true, () => {
    const { stateWriter, opened } = resumption;
    const restored = resumption.restore(policy, dryRun, counting(stateWriter.wire, opened?.bytes ?? 0, wire));
    if (!restored.isRefused && !dryRun) {
      wire.send({ type: 'progress', phase: 'writing', done: WRITING });
      restored.findings.push(...sendCheckpoint(host, stateWriter, true).findings);
      const answer = stateWriter.wire.receive();
      if (answer.type === 'failed') resumption.onProblem(answer);
    }
    wire.send({ type: 'restored', ...restored });
    end();
  });
}
