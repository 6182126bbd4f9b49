// `moult keygen`: writes a new key pair for signing update packages.
import { generateKeyPairSync } from 'node:crypto';
import { existsSync, writeFileSync } from 'node:fs';
import { CommandError, messageOf } from '../client/failure.js';
import { fingerprintOf, publicKeyOf } from './keys.js';

/** `key` and `publicKey` are the paths of the two files. */
export function writeKeyPair(key: string): { key: string; publicKey: string; fingerprint: string } {
  const publicKey = `${key}.pub`;
  const taken = [key, publicKey].find((path) => existsSync(path));
  if (taken) {
    const hint = 'name another file; a key is never overwritten';
    throw new CommandError('not-written', `\`${taken}\` exists already`, hint);
  }
  const pair = generateKeyPairSync('ed25519');
  try {
    writeFileSync(key, pair.privateKey.export({ type: 'pkcs8', format: 'pem' }), { mode: 0o600, flag: 'wx' });
    writeFileSync(publicKey, pair.publicKey.export({ type: 'spki', format: 'pem' }), { flag: 'wx' });
  } catch (error) {
    const hint = 'name a file in a folder that you can write to';
    throw new CommandError('not-written', `cannot write the key: ${messageOf(error)}`, hint);
  }
  return { key, publicKey, fingerprint: fingerprintOf(publicKeyOf(pair.privateKey)) };
}
