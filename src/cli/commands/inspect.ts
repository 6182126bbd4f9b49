// `moult inspect`
import { bytes, count, printable, shortHash } from '../../base/text.js';
import type { Certificate } from '../../model/certificate.js';
import { inspectPackage, type PackageDescription } from '../../package/inspect.js';
import type { CommandFlags } from '../options.js';
import { printJson, printLines } from '../print/print.js';
import { printWithFindings } from '../print/report.js';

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

function changeLine({ action, path, after, bytes: size }: PackageDescription['changes'][number]): string {
  const detail = size === undefined ? after : bytes(size);
  return `${action.padEnd(7)} ${path}${detail ? ` (${detail})` : ''}`;
}

function linesOf(description: PackageDescription, isTrusted: boolean): string[] {
  const { package: id, format, signer, base, target, serial, changes, migrations, kept, certificate } = description;
  return [
    `package ${id}, format ${format}${serial === undefined ? '' : `, serial ${serial}`}, by ${certificate.verifier}`,
    `signed with the ${isTrusted ? 'trusted ' : ''}key ${signer}`,
    `base    ${base}`,
    `target  ${target}`,
    ...section('files', [
      ...changes.map(changeLine),
      `and ${count(kept.length, 'file')} of code that must be as in the base`,
    ]),
    ...section('migrations', migrations),
    ...certificateLines(certificate),
  ];
}

export async function inspect(file: string, { trust, json }: CommandFlags<{ trust?: string[] }>): Promise<void> {
  const result = await inspectPackage(file, trust);
  if (!('package' in result)) process.exitCode = 1;
  if (json) printJson(result);
  else if ('package' in result) printLines(linesOf(result, trust !== undefined).map(printable));
  else printWithFindings(result.findings, ['the package cannot be shown']);
}
