// `moult inspect`: describes all that an update package holds.
import { readPublicKey } from '../host/control/trust.js';
import type { Certificate } from '../model/certificate.js';
import type { Finding } from '../model/findings/finding.js';
import { openPackage, type UpdatePackage } from './admission.js';
import type { FileChange, PackageManifest } from './contents.js';
import { FORMAT } from './envelope.js';
import { readPackageFile } from './install/package-file.js';
import { fingerprintOf } from './keys.js';
import { Rejection } from './rejection.js';
import { actionOf, isFile } from './tree.js';

export interface PackageDescription extends PackageManifest {
  package: string;
  format: number;
  /** The fingerprint of the key. */
  signer: string;
  changes: (FileChange & { action: ReturnType<typeof actionOf>; bytes?: number })[];
  certificate: Certificate;
  findings: Finding[];
}

function describe({ id, signer, manifest, certificate, files }: UpdatePackage): PackageDescription {
  const changes = manifest.changes.map((change) => ({
    ...change,
    action: actionOf(change),
    bytes: isFile(change.after) ? files.get(change.after)?.length : undefined,
  }));
  return {
    package: id,
    format: FORMAT,
    signer: fingerprintOf(signer),
    ...manifest,
    changes,
    certificate,
    findings: [],
  };
}

/**
 * `trust` are the paths of public keys. An update package that is damaged, or signed by none of them, gives only a
 * finding.
 */
export async function inspectPackage(
  file: string,
  trust: string[] | undefined,
): Promise<PackageDescription | { findings: Finding[] }> {
  try {
    return describe(await openPackage(readPackageFile(file), trust?.map(readPublicKey)));
  } catch (error) {
    if (!(error instanceof Rejection)) throw error;
    return { findings: [error.finding(file)] };
  }
}
