// Reads the update package and the private key that the user has named.
import { createPrivateKey, type KeyObject } from 'node:crypto';
import { readFileSync, statSync } from 'node:fs';
import { messageOf, usage } from '../../client/failure.js';
import { pathFrom } from '../../client/folder.js';
import { checkSize, MAX_BYTES } from '../envelope.js';

/** Throws a `Rejection` before reading the file if it is too large. */
export function readPackageFile(path: string, cwd?: string): Buffer {
  const stats = statSync(pathFrom(cwd, path), { throwIfNoEntry: false });
  if (!stats?.isFile()) throw usage(`there is no file \`${path}\``, 'name the package that `moult pack` wrote');
  checkSize(stats.size, MAX_BYTES, 'the package takes');
  try {
    return readFileSync(pathFrom(cwd, path));
  } catch (error) {
    throw usage(`cannot read \`${path}\`: ${messageOf(error)}`, 'check its permissions');
  }
}

export function readKey(path: string): KeyObject {
  try {
    const key = createPrivateKey(readFileSync(path));
    if (key.asymmetricKeyType === 'ed25519') return key;
  } catch {
    // The error below is clearer than OpenSSL's.
  }
  throw usage(
    `\`${path}\` is no Ed25519 private key that can be read`,
    'name the KEY that `moult keygen --out KEY` wrote',
  );
}
