// Ed25519 keys. A public one goes about as the hexadecimal of its 32 bytes.
import { createHash, createPublicKey, type KeyObject } from 'node:crypto';

export const sha256 = (content: string | Uint8Array): string => createHash('sha256').update(content).digest('hex');

export function publicKeyOf(key: KeyObject): string {
  return Buffer.from(createPublicKey(key).export({ format: 'jwk' }).x!, 'base64url').toString('hex');
}

export function keyFrom(hex: string): KeyObject {
  return createPublicKey({
    format: 'jwk',
    key: { kty: 'OKP', crv: 'Ed25519', x: Buffer.from(hex, 'hex').toString('base64url') },
  });
}

export const fingerprintOf = (hex: string): string => sha256(Buffer.from(hex, 'hex')).slice(0, 16);
