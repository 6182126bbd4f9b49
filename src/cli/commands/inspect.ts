import { readPublicKey } from '../../host/control/trust.js';
import type { Certificate } from '../../model/certificate.js';
import { bytes, count, printable, shortHash } from '../../base/text.js';
import { openPackage, type UpdatePackage } from '../../package/admission.js';
import { FORMAT } from '../../package/envelope.js';
import { fingerprintOf } from '../../package/keys.js';
import { Rejection } from '../../package/rejection.js';
import { actionOf } from '../../package/tree.js';
import { readPackageFile } from '../../package/install/package-file.js';
import { printWithFindings } from '../print/report.js';
import { printJson, printLines } from '../print/print.js';

const section = (title: string, lines: string[]): string[] =>
  lines.length > 0 ? [`${title}:`, ...lines.map((line) => `  ${line}`)] : [];

function certificateLines({ bindings, obligations, invariants, measures, coefficients }: Certificate): string[] {
  const clauses = Object.entries(bindings).flatMap(([file, { script, edits }]) => [
    `${file}, in the JavaScript ${shortHash(script)}`,
    ...edits.flatMap(([start, , text]) => (text.match(/\/\/@.*/g) ?? []).map((clause) => `  at ${start}: ${clause}`)),
  ]);
  const guesses = (table: Record<string, string[]>): string[] =>
    Object.entries(table).map(([key, found]) => `${key}: ${found.join(', ') || 'none'}`);
  const fractions = ([denominator, ...rest]: string[]): string[] =>
    rest.map((each) => (denominator === '1' ? each : `${each}/${denominator}`));
  return [
    ...section('contracts', clauses),
    ...section(
      'obligations',
      obligations.map(({ name, file, hash }) => `${hash}  ${name} in ${file}`),
    ),
    ...section('invariants', guesses(invariants)),
    ...section('measures', guesses(measures)),
    ...section(
      'coefficients',
      Object.entries(coefficients).map(([key, values]) => `${key}: ${fractions(values).join(' ')}`),
    ),
  ];
}

function linesOf({ id, signer, manifest, certificate, files }: UpdatePackage, isTrusted: boolean): string[] {
  const { base, target, serial, changes, migrations, kept } = manifest;
  const sizeOf = (state: string | null): string =>
    files.has(state!) ? ` (${bytes(files.get(state!)!.length)})` : state ? ` (${state})` : '';
  return [
    `package ${id}, format ${FORMAT}${serial === undefined ? '' : `, serial ${serial}`}, by ${certificate.verifier}`,
    `signed with the ${isTrusted ? 'trusted ' : ''}key ${fingerprintOf(signer)}`,
    `base    ${base}`,
    `target  ${target}`,
    ...section('files', [
      ...changes.map((each) => `${actionOf(each).padEnd(7)} ${each.path}${sizeOf(each.after)}`),
      `and ${count(kept.length, 'file')} of code that must be as in the base`,
    ]),
    ...section('migrations', migrations),
    ...certificateLines(certificate),
  ];
}

/** `moult inspect` */
export async function inspect(file: string, { trust, json }: { trust?: string[]; json?: boolean }): Promise<void> {
  try {
    const opened = await openPackage(readPackageFile(file), trust?.map(readPublicKey));
    const { id, signer, manifest, certificate, files } = opened;
    const changes = manifest.changes.map((each) => ({
      ...each,
      action: actionOf(each),
      bytes: files.get(each.after!)?.length,
    }));
    if (json)
      printJson({
        package: id,
        format: FORMAT,
        signer: fingerprintOf(signer),
        ...manifest,
        changes,
        certificate,
        findings: [],
      });
    else printLines(linesOf(opened, trust !== undefined).map(printable));
  } catch (error) {
    if (!(error instanceof Rejection)) throw error;
    process.exitCode = 1;
    if (json) printJson({ findings: [error.finding(file)] });
    else printWithFindings([error.finding(file)], ['the package cannot be shown']);
  }
}
