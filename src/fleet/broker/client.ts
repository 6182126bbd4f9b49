// Checks that the NATS client, an optional dependency, is installed.
import { createRequire } from 'node:module';
import { StartError } from '../../store/home.js';

export function requireClient(): void {
  try {
    for (const name of ['transport-node', 'jetstream', 'kv', 'obj'])
      createRequire(import.meta.url).resolve(`@nats-io/${name}`);
  } catch {
    throw new StartError(
      'a fleet needs the NATS client, which is missing. Install moult again, with its optional dependencies.',
    );
  }
}
