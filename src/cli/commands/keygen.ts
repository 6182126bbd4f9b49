// `moult keygen`
import { printable } from '../../base/text.js';
import { writeKeyPair } from '../../package/keygen.js';
import type { CommandFlags } from '../options.js';
import { printJson, printLines } from '../print/print.js';

export function keygen({ out, json }: CommandFlags<{ out: string }>): void {
  const written = writeKeyPair(out);
  if (json) return printJson(written);
  printLines([
    `wrote the key ${written.fingerprint}`,
    printable(`  ${written.key} signs packages; keep it secret`),
    printable(`  ${written.publicKey} is for \`moult run --trust\``),
  ]);
}
