// The program's part in update packages: which keys it trusts, and the rename that makes an installation final.
import { createPublicKey } from 'node:crypto';
import { closeSync, fsyncSync, openSync, readFileSync, renameSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import type { Finding } from '../../model/findings/finding.js';
import type { Receipt, Trust } from '../../model/package.js';
import { StartError } from '../../store/home.js';

export function readPublicKey(path: string): string {
  try {
    const text = readFileSync(path, 'utf8');
    if (text.includes('PRIVATE KEY')) throw new Error('it is a private key, which no host should have');
    const key = text.includes('PUBLIC KEY') ? createPublicKey(text.slice(text.indexOf('-----'))) : undefined;
    if (key?.asymmetricKeyType !== 'ed25519') throw new Error('it is no Ed25519 public key in PEM');
    return Buffer.from(key.export({ format: 'jwk' }).x!, 'base64url').toString('hex');
  } catch (error) {
    throw new StartError(
      `cannot trust ${path}: ${(error as Error).message}. Name the KEY.pub that \`moult keygen\` wrote.`,
    );
  }
}

/** The keys are read once, so nothing that is written later changes whom the program trusts. */
export function trustOf(paths: string[], { signedOnly, policy, maxMemory }: Omit<Trust, 'keys'>): Trust | undefined {
  return paths.length > 0
    ? { keys: paths.map(readPublicKey), signedOnly, policy: policy && resolve(policy), maxMemory }
    : undefined;
}

export function syncPath(path: string): void {
  const descriptor = openSync(path, 'r');
  try {
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

export function commitReceipt(receipt: Receipt | undefined): void {
  try {
    if (receipt) renameSync(receipt.pending, receipt.done);
    if (receipt) syncPath(dirname(receipt.done));
  } catch {
    // Another worker has probably renamed the file already. If not, the command renames it.
  }
}

export function unsigned(entry: string): Finding {
  const message = 'the program takes only signed packages';
  const hint = 'make one with `moult pack`, and use `moult apply`';
  return { code: 'unsigned-update', severity: 'error', file: entry, line: 1, message, hint };
}
