// Ed25519 keys. A public key is passed around as its 32 bytes in hexadecimal.
import { createHash, createPublicKey, type KeyObject } from 'node:crypto';

export const sha256 = (content: string | Uint8Array): string => createHash('sha256').update(content).digest('hex');

/** The DER form of an Ed25519 public key ends in the key's bytes. */
export function publicKeyOf(key: KeyObject): string {
  return createPublicKey(key).export({ type: 'spki', format: 'der' }).subarray(-32).toString('hex');
}

export function keyFrom(hex: string): KeyObject {
  return createPublicKey({
    format: 'jwk',
    key: { kty: 'OKP', crv: 'Ed25519', x: Buffer.from(hex, 'hex').toString('base64url') },
  });
}

export const fingerprintOf = (hex: string): string => sha256(Buffer.from(hex, 'hex')).slice(0, 16);
