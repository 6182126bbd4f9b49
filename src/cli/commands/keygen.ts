import { generateKeyPairSync } from 'node:crypto';
import { existsSync, writeFileSync } from 'node:fs';
import { CommandError } from '../../client/failure.js';
import { printable } from '../../base/text.js';
import { fingerprintOf, publicKeyOf } from '../../package/keys.js';
import { printJson, printLines } from '../print/print.js';

/** `moult keygen` */
export function keygen({ out, json }: { out: string; json?: boolean }): void {
  const { privateKey, publicKey } = generateKeyPairSync('ed25519');
  const taken = [out, `${out}.pub`].find((path) => existsSync(path));
  if (taken)
    throw new CommandError(
      'not-written',
      `\`${taken}\` exists already`,
      'name another file; a key is never overwritten',
    );
  try {
    writeFileSync(out, privateKey.export({ type: 'pkcs8', format: 'pem' }), { mode: 0o600, flag: 'wx' });
    writeFileSync(`${out}.pub`, publicKey.export({ type: 'spki', format: 'pem' }), { flag: 'wx' });
  } catch (error) {
    throw new CommandError(
      'not-written',
      `cannot write the key: ${(error as Error).message}`,
      'name a file in a folder that you can write to',
    );
  }
  const fingerprint = fingerprintOf(publicKeyOf(privateKey));
  if (json) printJson({ key: out, publicKey: `${out}.pub`, fingerprint });
  else
    printLines([
      `wrote the key ${fingerprint}`,
      printable(`  ${out} signs packages; keep it secret`),
      printable(`  ${out}.pub is for \`moult run --trust\``),
    ]);
}
