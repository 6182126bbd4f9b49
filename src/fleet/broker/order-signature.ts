// Signs and checks the entries of a fleet's order. Each is signed alone, so that a command vouches only for its own
// act.
import { type KeyObject, sign, verify } from 'node:crypto';
import { keyFrom, publicKeyOf } from '../../package/keys.js';
import type { SignedOrder } from './records.js';

function signedPart(fleet: string, { act, package: id, sequence, terms }: SignedOrder): Buffer {
  const { strict, accept, strategy, connections, timeout, maxHold, maxPause } = terms;
  const parts = [fleet, act, id, sequence, strict, accept, strategy, connections, timeout, maxHold, maxPause];
  return Buffer.from(`moult mandate 1\n${JSON.stringify(parts)}`);
}

export function sealed(fleet: string, mandate: SignedOrder, key: KeyObject | undefined): SignedOrder {
  if (!key) return mandate;
  const signature = sign(null, signedPart(fleet, mandate), key).toString('hex');
  return { ...mandate, seal: { signer: publicKeyOf(key), signature } };
}

export function isSealed(fleet: string, mandate: SignedOrder, trusted: string[]): boolean {
  const { seal } = mandate;
  if (!seal || !trusted.includes(seal.signer)) return false;
  return verify(null, signedPart(fleet, mandate), keyFrom(seal.signer), Buffer.from(seal.signature, 'hex'));
}
