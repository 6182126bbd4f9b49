// The outside of an update package: a gzip file with the signature at a fixed place in its header.
// docs/packages.md has the layout.
import { type KeyObject, sign, verify } from 'node:crypto';
import { crc32, gunzipSync } from 'node:zlib';
import { gzipSync } from 'fflate';
import { codeOf, messageOf } from '../client/failure.js';
import { fingerprintOf, keyFrom, publicKeyOf, sha256 } from './keys.js';
import { Rejection } from './rejection.js';

export const FORMAT = 1;
export const MAX_BYTES = 128 << 20;
export const MAX_CONTENTS = 512 << 20;

/**
 * The start of a gzip header whose extra field has 118 bytes. That field holds one subfield, `Mt`, with 114 bytes of
 * data.
 */
const MAGIC = Buffer.from('1f8b08040000000000ff76004d747200', 'hex');
const AT = { format: 16, length: 18, contents: 22, key: 30, check: 62, signature: 66, body: 130 };
const PLAIN_HEADER = 10;
const AGAIN = 'fetch it again, or pack it again';

export interface OpenedPackage {
  /** The hash of the contents, so it does not depend on who has signed them. */
  id: string;
  signer: string;
  contents: Buffer;
}

const signedPart = (file: Buffer): Buffer => Buffer.concat([file.subarray(0, AT.signature), file.subarray(AT.body)]);

export function checkSize(bytes: number, limit: number, what: string): void {
  if (bytes > limit)
    throw new Rejection(
      'package-too-large',
      `${what} ${bytes} bytes, and the limit is ${limit >> 20} MiB`,
      'ship it in smaller steps, or leave files out with `--exclude`',
    );
}

/** Compresses and signs. It uses fflate, because zlib's output differs between releases of Node. */
export function seal(contents: Uint8Array, key: KeyObject): Buffer {
  checkSize(contents.length, MAX_CONTENTS, 'its contents take');
  const file = Buffer.concat([
    MAGIC,
    Buffer.alloc(AT.body - MAGIC.length),
    gzipSync(contents, { mtime: 0 }).subarray(PLAIN_HEADER),
  ]);
  checkSize(file.length, MAX_BYTES, 'the package takes');
  file.writeUInt16BE(FORMAT, AT.format);
  file.writeUInt32BE(file.length, AT.length);
  file.writeBigUInt64BE(BigInt(contents.length), AT.contents);
  file.write(publicKeyOf(key), AT.key, 'hex');
  file.writeUInt32BE(crc32(file.subarray(0, AT.check)), AT.check);
  sign(null, signedPart(file), key).copy(file, AT.signature);
  return file;
}

function checkHeader(file: Buffer): void {
  const isOurs = MAGIC.subarray(0, file.length).equals(file.subarray(0, MAGIC.length));
  const isWhole = file.length >= AT.body;
  if (!isOurs)
    throw new Rejection('package-damaged', 'the file is no package of moult, or its first bytes have changed', AGAIN);
  if (isWhole && crc32(file.subarray(0, AT.check)) !== file.readUInt32BE(AT.check))
    throw new Rejection('package-damaged', 'the header of the package has changed', AGAIN);
  if (isWhole && file.readUInt16BE(AT.format) !== FORMAT)
    throw new Rejection(
      'package-format',
      `the package is in format ${file.readUInt16BE(AT.format)}`,
      'use a newer release of moult',
    );
  if (!isWhole || file.length < file.readUInt32BE(AT.length))
    throw new Rejection(
      'package-truncated',
      `the package ends after ${file.length} ${isWhole ? `of its ${file.readUInt32BE(AT.length)} ` : ''}bytes`,
      AGAIN,
    );
}

function checkSigner(file: Buffer, trusted: string[] | undefined): string {
  const signer = file.toString('hex', AT.key, AT.check);
  if (!verify(null, signedPart(file), keyFrom(signer), file.subarray(AT.signature, AT.body)))
    throw new Rejection('package-damaged', 'the package has changed since it was signed', AGAIN);
  if (!trusted || trusted.includes(signer)) return signer;
  const known =
    trusted.length > 0 ? `the trusted ones are ${trusted.map(fingerprintOf).join(', ')}` : 'the program trusts none';
  throw new Rejection(
    'unknown-key',
    `the package is signed with the key ${fingerprintOf(signer)}, and ${known}`,
    'sign it with a trusted key, or run the program with `--trust KEY.pub`',
  );
}

/** Nothing but the fixed header is read before the signature is verified. Without `trusted`, any signer is accepted. */
export function unseal(file: Buffer, trusted: string[] | undefined): OpenedPackage {
  checkSize(file.length, MAX_BYTES, 'the package takes');
  checkHeader(file);
  const signer = checkSigner(file, trusted);
  const size = Number(file.readBigUInt64BE(AT.contents));
  checkSize(size, MAX_CONTENTS, 'its contents take');
  try {
    const contents = gunzipSync(file, { maxOutputLength: Math.max(size, 1) });
    return { id: sha256(contents), signer, contents };
  } catch (error) {
    if (codeOf(error) === 'ERR_BUFFER_TOO_LARGE')
      throw new Rejection('package-too-large', `its contents take more than the ${size} bytes that it states`, AGAIN);
    throw new Rejection('package-format', `the package cannot be unpacked: ${messageOf(error)}`, AGAIN);
  }
}
