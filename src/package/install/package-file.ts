import { createPrivateKey, type KeyObject } from 'node:crypto';
import { readFileSync, statSync } from 'node:fs';
import { usage } from '../../client/failure.js';
import { checkSize, MAX_BYTES } from '../envelope.js';

/** Throws a Rejection, without reading it, if it is too large. */
export function readPackageFile(path: string): Buffer {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats?.isFile()) throw usage(`there is no file \`${path}\``, 'name the package that `moult pack` wrote');
  checkSize(stats.size, MAX_BYTES, 'the package takes');
  try {
    return readFileSync(path);
  } catch (error) {
    throw usage(`cannot read \`${path}\`: ${(error as Error).message}`, 'check its permissions');
  }
}

export function readKey(path: string): KeyObject {
  try {
    const key = createPrivateKey(readFileSync(path));
    if (key.asymmetricKeyType === 'ed25519') return key;
  } catch {
    // OpenSSL's own words would help nobody.
  }
  throw usage(
    `\`${path}\` is no Ed25519 private key that can be read`,
    'name the KEY that `moult keygen --out KEY` wrote',
  );
}
