// The inside of an update package: a tar archive with the manifest, the certificate, and each new file under its hash.
import { packTar, unpackTar } from 'modern-tar';
import * as v from 'valibot';
import { messageOf } from '../client/failure.js';
import type { Certificate } from '../model/certificate.js';
import { sha256 } from './keys.js';
import { Rejection } from './rejection.js';
import { isFile } from './tree.js';

export const MAX_FILES = 200_000;
const MAX_JSON_BYTES = 64 << 20;

const Hash = v.pipe(v.string(), v.regex(/^[\da-f]{64}$/));
/** The hash of a file, the target of a symbolic link, or null if the path has neither. */
const State = v.nullable(v.union([Hash, v.pipe(v.string(), v.startsWith('link:'))]));
const list = <T extends v.GenericSchema>(item: T) => v.pipe(v.array(item), v.maxLength(MAX_FILES));

const PackageManifest = v.strictObject({
  base: Hash,
  target: Hash,
  serial: v.optional(v.pipe(v.number(), v.safeInteger())),
  migrations: list(v.string()),
  changes: list(
    v.strictObject({ path: v.string(), before: State, after: State, executable: v.optional(v.literal(true)) }),
  ),
  /**
   * The unchanged code files, each as its path and the start of its hash. That is enough to tell which one differs on a
   * host.
   */
  kept: list(v.strictTuple([v.string(), v.string()])),
});

const Words = v.record(v.string(), v.array(v.string()));
const CertificateSchema = v.strictObject({
  verifier: v.string(),
  bindings: v.record(
    v.string(),
    v.strictObject({ script: Hash, edits: v.array(v.strictTuple([v.number(), v.number(), v.string()])) }),
  ),
  obligations: v.array(v.strictObject({ name: v.string(), file: v.string(), hash: Hash })),
  invariants: Words,
  measures: Words,
  coefficients: v.record(v.string(), v.array(v.pipe(v.string(), v.regex(/^\d{1,100}$/)))),
});

export type PackageManifest = v.InferOutput<typeof PackageManifest>;
export type FileChange = PackageManifest['changes'][number];

export interface PackageContents {
  manifest: PackageManifest;
  certificate: Certificate;
  /** The contents of the new files, by hash. */
  files: Map<string, Uint8Array>;
}

export function archive({ manifest, certificate, files }: PackageContents): Promise<Uint8Array> {
  const byHash = [...files].sort(([a], [b]) => (a < b ? -1 : 1));
  const entries: [string, Uint8Array][] = [
    ['manifest.json', Buffer.from(JSON.stringify(manifest))],
    ['certificate.json', Buffer.from(JSON.stringify(certificate))],
    ...byHash.map(([hash, file]): [string, Uint8Array] => [`files/${hash}`, file]),
  ];
  return packTar(
    entries.map(([name, body]) => ({
      header: { name, size: body.length, mtime: new Date(0), mode: 0o644, uid: 0, gid: 0 },
      body,
    })),
  );
}

function parsed<T extends v.GenericSchema>(
  schema: T,
  name: string,
  entries: Map<string, Uint8Array>,
): v.InferOutput<T> {
  const bytes = entries.get(name);
  if (!bytes || bytes.length > MAX_JSON_BYTES)
    throw new Error(`${name} is missing, or larger than ${MAX_JSON_BYTES >> 20} MiB`);
  const { output, issues, success } = v.safeParse(schema, JSON.parse(new TextDecoder().decode(bytes)), {
    abortEarly: true,
  });
  if (!success) throw new Error(`${name} is wrong at \`${v.getDotPath(issues[0]) ?? '.'}\``);
  return output;
}

/** The names in the archive are never used as paths, so they cannot lead outside the project. */
export async function unarchive(bytes: Uint8Array): Promise<PackageContents> {
  try {
    const entries = new Map(
      (await unpackTar(bytes, { strict: true })).map(({ header, data }) => [header.name, data ?? new Uint8Array()]),
    );
    const manifest = parsed(PackageManifest, 'manifest.json', entries);
    const certificate = parsed(CertificateSchema, 'certificate.json', entries);
    const files = new Map<string, Uint8Array>();
    for (const { path, after } of manifest.changes) {
      if (!isFile(after)) continue;
      const file = entries.get(`files/${after}`);
      if (!file || (!files.has(after) && sha256(file) !== after))
        throw new Error(`it lacks the text that it names for ${path}`);
      files.set(after, file);
    }
    return { manifest, certificate, files };
  } catch (error) {
    throw new Rejection(
      'package-format',
      `the package is signed, but malformed: ${messageOf(error)}`,
      'make it with `moult pack`',
    );
  }
}
