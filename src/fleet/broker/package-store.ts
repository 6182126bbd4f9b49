// Uploads and downloads update packages. The broker's object store holds each under its id.
import { createHash } from 'node:crypto';
import { checkSize, MAX_BYTES } from '../../package/envelope.js';
import { Rejection } from '../../package/rejection.js';
import { type Broker, patiently } from './broker.js';

const STALL_MS = 15_000;

/** Skips an update package that is stored already, since replacing it would break the downloads that are under way. */
export async function upload({ stores: { packages } }: Broker, id: string, file: Uint8Array): Promise<void> {
  const stored = await packages.info(id);
  const digest = createHash('sha256').update(file).digest('base64url');
  if (!stored || stored.deleted || !stored.digest.includes(digest)) await packages.putBlob({ name: id }, file);
}

export async function discard({ stores: { packages } }: Broker, ids: string[]): Promise<void> {
  for (const id of ids) await packages.delete(id);
}

function unlessStalled<T>(reading: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new Error('the download has stalled')), STALL_MS);
    reading.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

/**
 * Retries while the broker is up, except after a `Rejection`, which means that the update package is missing or bad.
 */
export function download(broker: Broker, id: string): Promise<Buffer> {
  return patiently(
    () => read(broker, id),
    (error) => error instanceof Rejection || !broker.isUp,
  );
}

async function read({ stores: { packages } }: Broker, id: string): Promise<Buffer> {
  const found = await packages.get(id);
  if (!found) throw new Rejection('package-truncated', 'the broker does not have the package', 'roll it out again');
  found.error.catch(() => {});
  const reader = found.data.getReader();
  const chunks: Uint8Array[] = [];
  for (let size = 0; ;) {
    const { done, value } = await unlessStalled(reader.read()).catch((error: Error) => {
      if (!/digest/.test(error.message)) throw error;
      throw new Rejection('package-damaged', 'the package has changed in the broker', 'roll it out again');
    });
    if (done) return Buffer.concat(chunks);
    checkSize((size += value.length), MAX_BYTES, 'the package takes');
    chunks.push(value);
  }
}
