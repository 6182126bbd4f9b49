// Signs and checks the entries of a fleet's order. Each entry has its own signature, so a command vouches only for the
// entry that it adds.
import { type KeyObject, sign, verify } from 'node:crypto';
import { keyFrom, publicKeyOf } from '../../package/keys.js';
import type { SignedOrder } from './records.js';

function signedPart(fleet: string, { act, package: id, sequence, terms }: SignedOrder): Buffer {
  const { strict, accept, strategy, connections, timeout, maxHold, maxPause } = terms;
  const parts = [fleet, act, id, sequence, strict, accept, strategy, connections, timeout, maxHold, maxPause];
  return Buffer.from(`moult mandate 1\n${JSON.stringify(parts)}`);
}

export function withSignature(fleet: string, entry: SignedOrder, key: KeyObject | undefined): SignedOrder {
  if (!key) return entry;
  const signature = sign(null, signedPart(fleet, entry), key).toString('hex');
  return { ...entry, seal: { signer: publicKeyOf(key), signature } };
}

export function isSigned(fleet: string, entry: SignedOrder, trusted: string[]): boolean {
  const { seal } = entry;
  if (!seal || !trusted.includes(seal.signer)) return false;
  return verify(null, signedPart(fleet, entry), keyFrom(seal.signer), Buffer.from(seal.signature, 'hex'));
}
